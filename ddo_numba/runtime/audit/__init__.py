"""Makes quick spot checks of a user's model during a solve. Built-in models are not checked.

Before the search, one path is walked from the root, and some of its states go through the model as
plain Python to find indices that are out of range. After the search, the model's bound, merge and
priced fields are tested along the best path. A check may miss a fault, but what it reports is
certain to be one. The package ``check/`` tests a small instance far more thoroughly, on request.
Start with ``auditor.py``.
"""
