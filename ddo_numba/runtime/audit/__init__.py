"""Spot checks that a solve makes of a user's model. What they report is certain to be a fault."""
