"""The default preset: a strategy, and a small policy for each of its choices.

Every choice rests on counts of states, never on time, so one thread always does the same.
"""
