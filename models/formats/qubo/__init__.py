"""Quadratic functions of binary variables or of spins."""
