"""Prepares a knapsack: most items are settled by their reduced profit, and a core is searched."""
