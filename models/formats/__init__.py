"""Reads instances from files and from arrays, checks them, and holds their numbers exactly.

``reading`` turns a file's bytes into rows of words, and every reader builds on it. The readers are
grouped by what they return: ``graphs``, ``formulas``, ``qubo``, ``tours``, ``sequencing`` and
``selection``. The modules at this level serve them all. Most problems hold decimals as integers
over a power of ten, which ``numbers.py`` explains. Start there, and then read
``sequencing/graph_clear.py``, a short reader.

To refuse input is to raise ``InputError``. Input that can be read, but perhaps not as it was meant,
gets an ``InputWarning``. An argument called ``what`` or ``things`` names the data in those
messages.
"""
