"""Computes the coordinates of a ``Scene`` for ``svg.py``, so that a picture needs no Graphviz.

The boxes of each row are ordered so that few arcs cross. Arcs are straight lines, and each arc's
label goes where it covers least.
"""

import unicodedata
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

import numpy as np

from .scene import Scene

LINE_HEIGHT = 13
_GAP = 14
_SWEEPS = 4
_LABEL_SPOTS = np.array([0.5, 0.36, 0.64, 0.24, 0.76, 0.14, 0.86])
"""A label may sit at these shares of the way along its arc. A tie goes to the earlier one."""

Point = tuple[float, float]


class Frame(NamedTuple):
    """The rectangle of one box."""

    x: float
    """This is the middle of the box, not its left edge."""
    top: float
    width: float
    height: float


class Route(NamedTuple):
    """The two ends of an arc's line, and the middle of its label."""

    start: Point
    end: Point
    label: Point


def text_width(text: str, size: float = 11) -> float:
    """Estimate the width of a text in pixels. The true width depends on the viewer's font."""
    wide = sum(unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%" for char in text)
    return 0.58 * size * (len(text) + 0.7 * wide)


class Layout:
    """A frame for each box of a scene and a route for each link, measured from the top left."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        widths = [max(map(text_width, box.lines), default=0) + 14 for box in scene.boxes]
        heights = [LINE_HEIGHT * len(box.lines) + 9 for box in scene.boxes]
        self.width = max(sum(widths[box] + _GAP for box in row) for row in scene.rows)
        self.between_rows: list[float] = []
        frames: dict[int, Frame] = {}
        top = 0.0
        for row in self._ordered_rows():
            if frames:
                arcs = sum(link.head in row for link in scene.links)
                space = min(44 + 3 * arcs, 170)
                self.between_rows.append(top + space / 2)
                top += space
            taken = sum(widths[box] for box in row)
            gap = min((self.width - taken) / len(row), 5 * _GAP)
            left = (self.width - taken - gap * (len(row) - 1)) / 2
            height = max(heights[box] for box in row)
            for box in row:
                frames[box] = Frame(left + widths[box] / 2, top, widths[box], height)
                left += widths[box] + gap
            top += height
        self.height = top
        self.frames = [frames[box] for box in range(len(frames))]
        self.routes = self._routes()

    def _ordered_rows(self) -> list[list[int]]:
        """Sweep down and up, and sort each row by the mean place of its boxes' neighbours."""
        rows = [list(row) for row in self._scene.rows]
        above, below = defaultdict(list), defaultdict(list)
        for link in self._scene.links:
            above[link.head].append(link.tail)
            below[link.tail].append(link.head)
        place = {box: (at + 0.5) / len(row) for row in rows for at, box in enumerate(row)}
        for neighbours, sweep in [(below, rows[::-1]), (above, rows)] * _SWEEPS:
            for row in sweep:
                row.sort(key=lambda box: fmean(place[n] for n in neighbours[box] or [box]))
                place.update({box: (at + 0.5) / len(row) for at, box in enumerate(row)})
        return rows

    def _ports(self, at_tail: bool) -> dict[int, float]:
        """Spread the ends of each box's arcs along its side, in the order of their other ends."""
        ends = defaultdict(list)
        for index, link in enumerate(self._scene.links):
            own, other = (link.tail, link.head) if at_tail else (link.head, link.tail)
            ends[own].append((self.frames[other].x, index))
        ports = {}
        for box, arcs in ends.items():
            frame = self.frames[box]
            for at, (_, index) in enumerate(sorted(arcs)):
                ports[index] = frame.x + (frame.width - 12) * ((at + 0.5) / len(arcs) - 0.5)
        return ports

    def _routes(self) -> list[Route]:
        starts, ends = self._ports(True), self._ports(False)
        bands = defaultdict(list)
        for index, link in enumerate(self._scene.links):
            tail = self.frames[link.tail]
            bands[tail.top + tail.height, self.frames[link.head].top].append(index)
        routes = {}
        for (top, bottom), arcs in bands.items():
            texts = (self._scene.links[arc] for arc in arcs)
            halves = np.array([text_width(f"{t.decision}: {t.gain}", 10) / 2 for t in texts])
            xs = np.array([starts[arc] + _LABEL_SPOTS * (ends[arc] - starts[arc]) for arc in arcs])
            ys = top + _LABEL_SPOTS * (bottom - top)
            for arc, row, spot in zip(arcs, xs, _clearest_spots(xs, ys, halves), strict=True):
                routes[arc] = Route((starts[arc], top), (ends[arc], bottom), (row[spot], ys[spot]))
        return [routes[arc] for arc in range(len(routes))]


def _clearest_spots(xs: np.ndarray, ys: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Choose a spot for each label between two rows, where it overlaps labels and arcs least.

    Spot ``k`` of arc ``i`` is at ``xs[i, k], ys[k]``, and ``halves[i]`` is half its label's width.
    """
    spots = np.zeros(len(xs), np.int64)
    for arc, half in enumerate(halves):
        taken = spots[:arc, None]
        across = (
            half + halves[:arc, None] - np.abs(xs[arc] - np.take_along_axis(xs[:arc], taken, 1))
        )
        down = 11 - np.abs(ys - ys[taken])
        covered = (across.clip(0) * down.clip(0)).sum(axis=0)
        crossed = (half + 8 - np.abs(xs - xs[arc])).clip(0).sum(axis=0)
        spots[arc] = (covered + crossed).argmin()
    return spots
