"""One solve over time: limits, clock, memory, signals, threads and checkpoints."""
