"""A large cluster in simulated time, from costs that are measured on this machine."""
