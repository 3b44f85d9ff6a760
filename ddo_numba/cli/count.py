"""The options ``--count`` and ``--within``: the best result, with a count among its details."""

import dataclasses
import sys
import warnings
from decimal import Decimal
from typing import Any

from ..errors import LimitError
from ..result import Result


def with_count(solver: Any, within: Decimal | int, limits: dict[str, Any]) -> Result:
    """If a stop comes first, the count is None, and a warning says how far the work got."""
    count, reason = None, None
    sys.set_int_max_str_digits(0)  # A count may have more digits than Python prints by default.
    try:
        count = solver.diagram(within, **limits).count()
    except LimitError as error:
        reason = error.stop_reason
        warnings.warn(f"no count: {error}", stacklevel=1)
    except KeyboardInterrupt:
        reason = "SIGINT"
    best = solver.solve(time_limit=0)  # This searches no further, and has the work of the diagram.
    details = {**best.details, "count": count}
    return dataclasses.replace(best, details=details, stop_reason=best.stop_reason and reason)
