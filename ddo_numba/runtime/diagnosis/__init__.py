"""Tells a model's author what went wrong. A solve that goes well has no need of this.

There are three cases, each with a file to start in. ``exceptions.py`` adds the function, the line
and the state to an exception from a model, which ``replay.py`` finds by making it happen again.
``dead_end.py`` says how far a path got in a solve that found no solution. ``start.py`` says why a
starting solution was rejected. The last two ask ``refusals.py`` which part of the model forbids a
decision.
"""
