"""Makes the runs of a study or a comparison, each solver in a process of its own."""
