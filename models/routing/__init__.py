"""The parts of the TSPTW model."""
