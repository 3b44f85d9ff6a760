"""Pictures of solutions. They need matplotlib, which comes with the extra ``plot``.

``solution`` is the only public function. It draws a graph, the clauses of a formula or the schedule
of a tour, whichever the problem has.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ddo_numba import InputError, Problem, Result
from ddo_numba.plot import axes

from ..common.graphs import positions
from ..formats.formulas.formula import Formula
from ..formats.graphs.graph import Graph
from ..formats.tours.cities import Cities
from ..mcp import MaxCut

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["solution"]

_MOST_LABELS = 60  # With more vertices, literals or stops than this, their labels are left out.
_MOST_MARKS = 200_000  # An instance with more edges or clauses than this is refused.
_STRONG, _OTHER, _ALARM, _FAINT = "tab:blue", "tab:orange", "tab:red", "0.7"
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 8}


def solution(problem: Problem, result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a result's solution of a ``misp``, ``clique``, ``mcp``, ``max2sat`` or ``tsptw``."""
    if result.solution is None:
        raise InputError(f"a result that is {result.status} has no solution to draw")
    instance: Any = problem
    while hasattr(instance, "_original"):  # It came from `replace` or `fix`.
        instance = instance._original
    if not any(hasattr(instance, name) for name in ("graph", "formula", "cities")):
        raise InputError("only solutions of misp, clique, mcp, max2sat and tsptw can be drawn")
    if problem.evaluate(problem.from_labels(result.solution)) is None:
        raise InputError("the result's solution is not one of this problem")
    if hasattr(instance, "graph"):
        ax = _graph(instance.graph, result.solution, isinstance(instance, MaxCut), ax)
    elif hasattr(instance, "formula"):
        ax = _clauses(instance.formula, result.solution, ax)
    else:
        ax = _schedule(instance.cities, result.solution, ax)
    ax.set_title(f"{result.status}: {result.value}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return ax


def _graph(graph: Graph, members: Iterable[Hashable], cut: bool, ax: "Axes | None") -> "Axes":
    """Draw the vertices on a circle: those of the solution on the left, the rest on the right."""
    _check_size(len(graph.edges), "edges")
    ax = axes(ax, (6.6, 4.8))
    count = len(graph.labels)
    chosen = np.zeros(count, bool)
    chosen[positions(graph.labels, members)] = True
    angles = np.zeros(count)
    share = np.clip(chosen.sum() / max(count, 1), 0.33, 0.67)
    for which, middle, reach in ((chosen, np.pi, share), (~chosen, 0, share - 1)):
        places = np.linspace(-1, 1, 2 * which.sum() + 1)[1::2]
        angles[which] = middle + 0.9 * np.pi * reach * places
    points = np.column_stack([np.cos(angles), np.sin(angles)])

    first, second = chosen[graph.edges].T
    if cut:
        marked, negative = first != second, graph.weights < 0
        kinds = [
            ("edge not cut", ~marked, _FAINT),
            ("edge cut", marked & ~negative, "tab:green"),
            ("negative edge cut", marked & negative, _ALARM),
        ]
    else:
        kinds = [("edge", ~(first & second), _FAINT), ("edge inside", first & second, _STRONG)]
    for name, which, colour in kinds:
        if which.any():
            # One line, broken by NaN, is far quicker to draw than a line for each edge.
            ends = np.insert(points[graph.edges[which]], 2, np.nan, axis=1).reshape(-1, 2)
            width = float(np.clip(8 / np.sqrt(which.sum()), 0.1, 1.2))
            ax.plot(*ends.T, color=colour, linewidth=width, label=name, zorder=1)
    names = ("one side", "other side") if cut else ("chosen", "not chosen")
    colours = (_STRONG, _OTHER if cut else "0.45")
    for name, which, colour in zip(names, (chosen, ~chosen), colours, strict=True):
        x, y = points[which].T
        ax.scatter(x, y, s=np.clip(2000 / (count + 1), 6, 60), c=colour, label=name)
    if count <= _MOST_LABELS:
        for label, (x, y) in zip(graph.labels, 1.07 * points, strict=True):
            side = "left" if x > 0.25 else "right" if x < -0.25 else "center"
            ax.text(x, 1.02 * y, _text(label), ha=side, va="center", **_PLAIN_TEXT)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.18, 1.18), aspect="equal")
    ax.set_axis_off()
    return ax


def _clauses(formula: Formula, literals: Sequence[int], ax: "Axes | None") -> "Axes":
    """Draw each clause as a dot at its two literals. The true literals come first on both axes."""
    _check_size(len(formula.clauses), "clauses")
    ax = axes(ax, (6.6, 5))
    count = formula.variables
    order = [*literals, *(-literal for literal in literals)]
    place = np.zeros(2 * count + 1, np.int64)
    place[order] = np.arange(2 * count)
    shown = formula.clauses[:, 0] != 0
    low, high = np.sort(place[formula.clauses[shown]], axis=1).T
    weights, hard = np.abs(formula.weights[shown]), formula.hard[shown]
    shares = np.where(hard, 1, weights / weights.max(initial=1))
    sizes = (0.15 + 0.85 * shares) * np.clip((120 / (count + 1)) ** 2, 12, 80)
    for name, which, colour in (
        ("satisfied", (low < count) & ~hard, _STRONG),
        ("hard", hard, "black"),
        ("falsified", low >= count, _ALARM),
    ):
        if which.any():
            ax.scatter(low[which], high[which], s=sizes[which], c=colour, linewidths=0, label=name)
    ax.axhline(count - 0.5, color=_FAINT)
    ax.axvline(count - 0.5, color=_FAINT)
    ticks = order if len(order) <= _MOST_LABELS else []
    ax.set_xticks(range(len(ticks)), map(str, ticks), rotation=90, **_PLAIN_TEXT)
    ax.set_yticks(range(len(ticks)), map(str, ticks), **_PLAIN_TEXT)
    caption, limits = "true literals, then false literals", (-1, 2 * count)
    ax.set(xlabel=caption, ylabel=caption, xlim=limits, ylim=limits, aspect="equal")
    return ax


def _schedule(cities: Cities, tour: Sequence[Hashable], ax: "Axes | None") -> "Axes":
    """Draw a row for each stop, with its window and the times at which the tour is there."""
    ax = axes(ax, (7.2, float(np.clip(1.4 + 0.17 * len(tour), 3, 9))))
    index = {label: city for city, label in enumerate(cities.labels)}
    stops = np.array([index[label] for label in tour])
    ready, due = cities.ready[stops], cities.due[stops]
    arrivals, departures = [0], [0]
    legs = cities.travel[stops[:-1], stops[1:]] * (stops[:-1] != stops[1:])
    for leg, opens in zip(legs, ready[1:], strict=True):
        arrivals.append(departures[-1] + leg)
        departures.append(max(arrivals[-1], opens))
    times = np.column_stack([arrivals, departures]) / cities.scale
    rows, waits = np.arange(len(stops)), times[:, 0] < times[:, 1]
    widths, lefts = (due - ready) / cities.scale, ready / cities.scale
    ax.barh(rows, widths, 0.7, lefts, color="0.85", label="window")
    ax.plot(times.ravel(), rows.repeat(2), color=_STRONG, linewidth=1, label="travel")
    if waits.any():
        ax.hlines(rows[waits], *times[waits].T, color=_OTHER, linewidth=3, label="waiting")
    ax.plot(times[:, 1], rows, "o", color=_STRONG, markersize=3, label="visit")
    if len(stops) <= _MOST_LABELS:
        ax.set_yticks(rows, map(_text, tour), **_PLAIN_TEXT)
    # The depot's window may be open far beyond the end of the tour.
    span = max(times[-1, 1], 1 / cities.scale)
    ax.set(xlim=(-0.02 * span, 1.1 * span), ylim=(len(stops), -1))
    ax.set(xlabel="time", ylabel="city" if len(stops) <= _MOST_LABELS else "stop")
    return ax


def _check_size(count: int, things: str) -> None:
    if count > _MOST_MARKS:
        raise InputError(f"{count:,} {things} are too many to draw; the limit is {_MOST_MARKS:,}")


def _text(label: Hashable) -> str:
    """Return a label as printable text of at most 16 characters."""
    text = "".join(char if char.isprintable() else " " for char in str(label))
    return text if len(text) <= 16 else text[:15] + "…"
