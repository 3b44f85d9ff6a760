"""Benchmarks, run from the checkout. See ``docs/benchmarks.md``."""

import os
from pathlib import Path

# No measurement may be of plain Python, or share the cores with a process that is compiling.
os.environ["DDO_NUMBA_START"] = "compiled"

CHECKOUT = Path(__file__).resolve().parent.parent
