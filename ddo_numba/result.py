"""This is what a solve returns, and how that is shown as text, HTML and JSON."""

import html
import json
import textwrap
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from .modelling.units import Number

_FIELDS = (
    "status",
    "stop_reason",
    "value",
    "bound",
    "gap",
    "solution",
    "seconds",
    "nodes",
    "states",
)

_STATE_LENGTH = 300  # A state's text is cut after so many characters. The details have all of it.

_DEAD_ENDS = {
    "domain": "domain gives no decision",
    "transition": "transition returns None for every decision",
    "expand_layer": "expand_layer adds no child",
    "fix": "the fixed decision is not allowed",
    "finish": "finish returns None, and no decision is left to make",
    "bound": "a bound rules out every way on",
    "cutoff": "no way to finish beats the cutoff",
}


@dataclass(frozen=True)
class Solution:
    """This is one solution among many. Both fields are as a ``Result`` has them."""

    value: Number
    solution: Any


@dataclass(frozen=True)
class FrontPoint:
    """This is a point of a Pareto front, with one of the solutions that reach it."""

    value: Number
    second: Number
    solution: Any


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Values are in the problem's own sense and units. The optimum lies between value and bound."""

    status: Literal["optimal", "infeasible", "feasible", "unknown"]
    stop_reason: str | None
    """None when proved; else ``time_limit``, ``node_limit``, ``gap``, ``memory_limit``,
    ``SIGINT``, ``SIGTERM``, or ``stop``. In a callback, while the search runs, it is None."""
    value: Number | None
    bound: Number | None
    gap: float | None
    """The gap is in percent."""
    solution: Any
    seconds: float
    """This counts all work on the instance, apart from reading it and compiling."""
    nodes: int
    """So many subproblems were taken from the fringe."""
    states: int
    """So many states were expanded."""
    pruned: dict[str, int] = field(default_factory=dict)
    """For each rule, this counts the nodes that it has removed."""
    history: list[tuple[float, Number | None, Number | None]] = field(default_factory=list)
    """This has the seconds, the value and the bound, whenever one of those two was seen to change.
    """
    details: dict[str, Any] = field(default_factory=dict)
    """Only some problems have these fields. They can be read as attributes too."""
    pool: list[Solution] = field(default_factory=list)
    """After ``solve(pool=K)``: up to K distinct solutions that the search met, best first. The
    first is this result's own. Better ones than the others may exist. In a callback it is empty."""

    in_python: bool = False
    """This is true if ``seconds`` were spent in plain Python, which is some hundred times slower.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["details"][name]
        except KeyError:
            raise AttributeError(f"this Result has no field {name!r}") from None

    def to_json(self) -> str:
        """Return one strict JSON object, with the details among the other fields."""
        fields = {
            name: getattr(self, name) for name in (*_FIELDS, "pruned", "history", "in_python")
        }
        if self.pool:
            fields["pool"] = [vars(member) for member in self.pool]
        extra = {name: value for name, value in self.details.items() if name not in fields}
        return _json(fields | extra)

    def _rows(self) -> list[tuple[str, str]]:
        rows = {
            "status": self.status
            + (f" (stopped by {self.stop_reason})" if self.stop_reason else ""),
            "value": self.value,
            "bound": self.bound,
            "gap": None if self.gap is None else f"{self.gap:.4g}%",
            **self.details,
            **self._dead_end_row(),
            "solution": None if self.solution is None else repr(self.solution),
            **({"pool": self._pool_summary()} if self.pool else {}),
            "seconds": f"{self.seconds:.3f}" + ", in plain Python" * self.in_python,
            "nodes": f"{self.nodes:,}",
            "states": f"{self.states:,}",
            "pruned": ", ".join(f"{rule} {n:,}" for rule, n in self.pruned.items() if n) or None,
        }
        return [(name, str(value)) for name, value in rows.items() if value is not None]

    def _dead_end_row(self) -> dict[str, str]:
        match self.details.get("dead_end"):
            case {"depth": depth, "state": state, "reason": str(reason)}:
                if isinstance(state, dict):
                    state = ", ".join(f"{name}={value}" for name, value in state.items())
                why = _DEAD_ENDS.get(reason, f"the search was stopped by {reason}")
                text = f"at depth {depth}, {why}: {textwrap.shorten(str(state), _STATE_LENGTH)}"
                if self.pruned.get("rough_bound") and reason not in ("bound", "cutoff"):
                    text += ". Other paths were ruled out by a bound or the cutoff"
                return {"dead_end": text}
        return {}

    def _pool_summary(self) -> str:
        if len(self.pool) == 1:
            return "1 solution"
        return f"{len(self.pool):,} solutions, from {self.pool[0].value} to {self.pool[-1].value}"

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join(f"{name:<{width}}  {text}" for name, text in rows)

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left; overflow-wrap: anywhere"'
        rows = "".join(
            f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(text)}</td></tr>"
            for name, text in self._rows()
        )
        # The classes keep MathJax from reading a label between dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


def _json(value: Any) -> str:
    """The ``json`` module would round a Decimal, and write a NaN that strict readers refuse."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Decimal) and value.is_finite():
        return str(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_json(str(k))}: {_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple | set | frozenset | range):
        return "[" + ", ".join(map(_json, value)) + "]"
    try:
        return json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return json.dumps(str(value))
