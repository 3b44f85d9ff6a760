"""Prepares Pajek's files for NetworkX, which would lose some of their weights."""

import re
import shlex
from typing import Any

from ..limits import too_many
from ..numbers import parse_decimal
from ..reading.column import quoted
from ..reading.source import Source

# These say how an edge is drawn, and may stand where it has no weight.
_PARAMETER = re.compile(r"(?i)[cwpsalk]|ap|l[prc]|la|lphi|fos|font|[hak][12]|weight")


def parse_pajek(nx: Any, source: Source, lines: list[str], most_vertices: int) -> Any:
    """Return the NetworkX graph of a Pajek file.

    The file is rewritten first, since NetworkX wants a line for each vertex, and one section of
    edges.
    """
    lines = [line.strip() for line in lines if not line.lstrip().startswith("%")]
    sections = [(at, line.lower().split()) for at, line in enumerate(lines) if line[:1] == "*"]
    sections = [section for section in sections if section[1][0] != "*network"]
    (begin, (first, stated, *_)), *others = sections
    kinds, count = [words[0] for _, words in others], int(stated)
    if first != "*vertices" or (set(kinds) - {"*edges", "*arcs"} and kinds != ["*matrix"]):
        raise source.error("of Pajek's sections, *Vertices with *Edges, *Arcs or *Matrix is read")
    if count > most_vertices:
        raise source.error(too_many(count, most_vertices, "vertices in this format"))
    end = others[0][0] if others else len(lines)
    vertices = _vertex_lines(source, lines[begin + 1 : end], count)
    rows = [line for line in lines[end:] if line[:1] != "*"]
    edges = _matrix_edges(source, rows, count) if kinds == ["*matrix"] else _edges(source, rows)
    graph = nx.parse_pajek([f"*vertices {count}", *vertices, "*arcs", *edges])
    if len(graph) != count:
        raise source.error(f"{count} vertices are counted, but {len(graph)} labels are used")
    graph.graph["edge_default"] = {"weight": 1} if any("weight" in edge for edge in edges) else {}
    return graph


def _vertex_lines(source: Source, lines: list[str], count: int) -> list[str]:
    given: dict[int, str] = {}
    for line in lines:
        number = int(line.split()[0])
        if number in given or not 1 <= number <= count:
            raise source.error(f"expected each vertex from 1 to {count} once, found {quoted(line)}")
        given[number] = line
    return [_vertex(number, given.get(number, "")) for number in range(1, count + 1)]


def _vertex(number: int, line: str) -> str:
    """Rewrite a vertex's line with two coordinates and a shape, or NetworkX finds no weight."""
    label, *rest = shlex.split(line)[1:] or [str(number)]
    weight = rest[rest.index("weight") :][:2] if "weight" in rest else []
    return shlex.join([str(number), label, "0", "0", "box", *weight])


def _edges(source: Source, rows: list[str]) -> list[str]:
    """Rewrite each weight as an attribute, which stays text. NetworkX would round it or drop it."""
    edges = []
    for row in rows:
        words = shlex.split(row) if '"' in row else row.split()
        if len(words) < 2:
            raise source.error("an edge has only one vertex")
        weight = [word for word in words[2:3] if not _PARAMETER.fullmatch(word)]
        if "weight" in words[2:]:
            weight = words[words.index("weight", 2) + 1 :][:1]
        edges.append(shlex.join(words[:2] + (["1", "weight", *weight] if weight else [])))
    return edges


def _matrix_edges(source: Source, rows: list[str], count: int) -> list[str]:
    entries = " ".join(rows).split()
    if len(entries) != count**2:
        hint = ": cut off?" * (len(entries) < count**2)
        raise source.error(f"the *Matrix has {len(entries):,} entries, not {count**2:,}{hint}")
    edges = []
    for place, entry in enumerate(entries):
        if (number := parse_decimal(entry)) is None:
            raise source.error(f"expected an entry of the *Matrix, found {quoted(entry)}")
        if number[0]:
            edges.append(f"{place // count + 1} {place % count + 1} 1 weight {entry}")
    return edges
