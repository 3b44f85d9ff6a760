"""Plots of a solve. They need matplotlib, which comes with the extra ``plot``."""

import math
from typing import TYPE_CHECKING

from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence"]


def convergence(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the best value and the bound against time. The optimum lies between them."""
    ax = axes(ax)
    points = [*result.history, (result.seconds, result.value, result.bound)]
    seconds, values, bounds = (
        [math.nan if entry is None else float(entry) for entry in column]
        for column in zip(*points, strict=True)
    )
    ax.fill_between(seconds, values, bounds, step="post", color="0.5", alpha=0.15, linewidth=0)
    ax.step(seconds, bounds, where="post", marker="o", markevery=[-1], label="bound")
    ax.step(seconds, values, where="post", marker=".", markevery=[-1], label="best solution")
    gap = f", gap {result.gap:.3g}%" if result.gap else ""
    value = "" if result.value is None else f": {result.value}"
    ax.set(xlabel="seconds", ylabel="value", title=f"{result.status}{value}{gap}")
    ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.legend()
    return ax


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 3.6)) -> "Axes":
    """Return the given axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install 'ddo-numba[plot]'") from error
    return pyplot.subplots(figsize=size, layout="compressed")[1]
