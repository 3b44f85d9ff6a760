"""What the pyperf benchmarks time, and how."""
