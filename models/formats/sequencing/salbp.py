"""Reads and checks instances of line balancing: task times, precedences and a cycle time."""

import graphlib
from typing import Any

import numpy as np

from ..arguments import at_most, whole
from ..numbers import Integers, Mask
from ..reading.source import FilePath, Source
from ..reading.table import Table, split
from ..reading.text import Numbers, read_text
from ..shapes import listed

MAX_TASKS, MAX_TIME = 5_000, 10**9


def checked_tasks(times: Any, cycle: Any, precedences: Any) -> tuple[Integers, int, Mask]:
    """Return the times, the cycle time, and for each task a mask of its direct predecessors."""
    cycle = int(whole(cycle, "cycle time", (), 1, MAX_TIME))
    times = whole(times, "task times", (None,), 0, cycle)
    count = at_most(len(times), MAX_TASKS, "tasks")
    pairs = whole(listed(precedences), "precedences", (None, 2), 0, count - 1)
    _refuse_cycles(Source(), pairs)
    before = np.zeros((count, count), bool)
    before[pairs[:, 1], pairs[:, 0]] = True
    return times, cycle, before


def _refuse_cycles(source: Source, pairs: Integers) -> None:
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for earlier, later in pairs.tolist():
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        tasks = ", ".join(map(str, error.args[1][:12]))
        raise source.error(f"the precedences form a cycle: {tasks}") from None


def read_tasks(path: FilePath) -> tuple[Integers, int, Integers]:
    """Read the ``.alb`` format of Otto, Otto and Scholl.

    Return the times, the cycle time, and the precedences as pairs. The file counts its tasks from
    1, and the pairs count them from 0.
    """
    table = split(*read_text(path), b",;").without_comments()
    table.require_rows()
    sections = _Sections(table)
    count = sections.number("number of tasks", MAX_TASKS)
    cycle = sections.number("cycle time", MAX_TIME)
    rows = sections.pairs("task times", "a task and its time")
    tasks = rows.column(0).integers("a task", 1, count)
    if len(tasks) != count or len(set(tasks.tolist())) != count:
        raise table.source.error(f"<task times> must list each of the {count} tasks once")
    times = rows.column(1).integers("a task time within the cycle time,", 0, cycle)
    rows = sections.pairs("precedence relations", "two tasks")
    pairs = rows.cells().integers("a task", 1, count).reshape(-1, 2)
    if len(rest := sections.rows("end").without_title()):
        raise rest.unexpected(0, "the end of the file after <end>")
    _refuse_cycles(table.source, pairs)
    table.source.report("alb", tasks=count, cycle_time=cycle, precedences=len(pairs))
    return times[np.argsort(tasks)], cycle, pairs - 1


class _Sections:
    """This holds the rows under each heading in angle brackets, such as ``<cycle time>``."""

    _KNOWN = ("number of tasks", "cycle time", "task times", "precedence relations", "end")

    def __init__(self, table: Table) -> None:
        self._source = table.source
        self._rows: dict[str, Table] = {}
        heads = np.flatnonzero(table.column(0).begins_with(b"<")).tolist()
        for head, end in zip(heads, [*heads[1:], len(table)], strict=False):
            name = " ".join(table.row(head).strings()).strip("<> ").lower()
            if name in self._rows:
                raise table.error(head, f"there is already a section <{name}>")
            has_content = end > head + 1 or table.row(head)[-1:].parse()[1][0]
            if has_content and name not in self._KNOWN and not name.startswith("order strength"):
                raise table.unexpected(head, "a section of SALBP-1")
            self._rows[name] = table[head + 1 : end]

    def rows(self, name: str) -> Table:
        if name not in self._rows:
            raise self._source.error(f"there is no line <{name}>: cut off, or not an .alb file?")
        return self._rows[name]

    def number(self, name: str, most: int) -> int:
        numbers = Numbers(self.rows(name))
        number = numbers.integer(f"the {name}", 1, most)
        numbers.finish()
        return number

    def pairs(self, name: str, what: str) -> Table:
        rows = self.rows(name)
        rows.require(rows.widths == 2, what)
        return rows
