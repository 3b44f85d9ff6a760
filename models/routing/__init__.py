"""The parts of the models of TSPTW and sequential ordering."""
