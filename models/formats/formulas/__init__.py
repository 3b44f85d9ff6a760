"""Weighted formulas."""
