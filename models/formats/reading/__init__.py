"""Turns a file's bytes into rows of words and numbers, for every reader.

``source.py`` reads and unpacks the bytes. ``binary.py`` and ``text.py`` make UTF-8 text of them.
``table.py`` cuts the text into a ``Table`` of rows, at the separators that ``delimited.py`` finds.
A word is one field of a row, be it a number or a label. Any sequence of words is a ``Column``
(``column.py``), which converts them to numbers and names the line of a bad one. Start with
``text.py``, whose ``read_table`` and ``Numbers`` are all that a simple reader needs.

The other modules recognise layouts that several formats share. A title is free text above the data,
and a slip is a mistyped number, which should be refused rather than skipped as text.
"""
