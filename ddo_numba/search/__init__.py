"""The algorithm. Start at ``branch_and_bound.py``.

Work is written as generators that yield when the stop flag is up. So a search stops anywhere,
even inside a diagram, and goes on from there. Values are maximised.
"""
