"""Tests of the preparation that MCP, MAX2SAT and QUBO share.

Start in ``oracle.py``, which makes random instances and solves them by brute force. The fixtures
of ``conftest.py`` make such small instances take the paths that large ones do.
"""
