"""The option ``--solutions``: the best result, with the list of solutions among its details."""

import dataclasses
from collections.abc import Callable
from typing import Any

from ..result import Result


def with_solutions(
    solver: Any, wanted: int | str, limits: dict[str, Any], interrupted: Callable[[], bool]
) -> Result:
    results = solver.solutions(only_optimal=wanted == "optimal", **limits)
    found: list[Result] = []
    try:
        while len(found) != wanted and not (found and interrupted()):
            found.append(next(results))
        reason = found[-1].stop_reason
        complete = len(found) == wanted and not reason
    except StopIteration as end:
        reason, complete = end.value, end.value is None
    best = solver.solve(time_limit=0)  # This searches no further, and has all the work so far.
    listed = [{"status": r.status, "value": r.value, "solution": r.solution} for r in found]
    details = {**best.details, "solutions": listed, "solutions_complete": complete}
    return dataclasses.replace(best, details=details, stop_reason=best.stop_reason and reason)


def as_text(result: Result) -> str:
    details = dict(result.details)
    if "solutions_complete" not in details:
        return repr(result)
    listed, complete = details.pop("solutions"), details.pop("solutions_complete")
    lines = [repr(dataclasses.replace(result, details=details))]
    lines.append(f"solutions: {len(listed)}" + ", and perhaps more" * (not complete))
    for entry in listed:
        unproved = " (not proved to be the next)" * (entry["status"] != "optimal")
        lines.append(f"  {entry['value']}  {entry['solution']!r}{unproved}")
    return "\n".join(lines)
