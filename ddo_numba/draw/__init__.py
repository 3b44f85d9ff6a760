"""Gives the user a single decision diagram, to examine and to draw.

Start with ``diagram.py``, whose ``Diagram`` is what ``compile_diagram`` (``compile.py``) and
``Solver.diagram`` return. It holds its arcs in arrays, and has ``asking/`` answer questions about
them. When the user looks at nodes or arcs, ``objects.py`` makes the objects of ``parts.py`` from
those arrays and from ``details.py``. For a picture, ``scene.py`` decides what is shown, and either
``dot.py``, or ``svg.py`` with ``layout.py``, writes it out.
"""
