"""The files of problems that put things in order."""
