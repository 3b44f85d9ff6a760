"""Tells a model's author what went wrong: why no path ends, or where an exception came from."""
