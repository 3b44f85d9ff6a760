"""Reads a graph from a file, telling its format from the content."""

from collections.abc import Callable

import numpy as np

from ddo_numba.errors import InputError

from ..reading.delimited import split_fields
from ..reading.source import FilePath, chosen_format, read_bytes
from ..reading.table import Table, split
from ..reading.text import text_of
from . import dimacs
from .edge_list import names_columns, read_edge_list, without_attributes
from .graph import Graph, Weighted, check_size
from .listing import Listing
from .matrix_market import banner, read_matrix_market
from .metis import read_metis
from .rudy import read_rudy

GRAPH_FORMATS = ("dimacs", "dimacs-binary", "pace", "metis", "mtx", "rudy", "edges", "csv")

_EXTENSIONS = {
    **dict.fromkeys(["graph", "metis", "chaco"], "metis"),
    **dict.fromkeys(["mtx", "mm"], "mtx"),
    **dict.fromkeys(["mc", "mcp", "rudy", "rud"], "rudy"),
    **dict.fromkeys(["edges", "edgelist", "el", "csv", "tsv"], "edges"),
}


def read_graph(
    path: FilePath, weighted: Weighted, format: str | None = None, instance: int | None = None
) -> Graph:
    """The graph in a file, with the weights of its ``"vertices"`` or of its ``"edges"``."""
    format = chosen_format(format, GRAPH_FORMATS)
    source, data = read_bytes(path)
    check_size(source, 0, weighted)
    if format == "dimacs-binary" or (format in (None, "dimacs") and dimacs.is_binary(data)):
        return dimacs.read_binary(source, data, weighted).graph(weighted)
    text = text_of(source, data)
    keyed = format in ("dimacs", "pace")
    if keyed or (not format and dimacs.may_have_problem_line(text)):
        table = split(source, text).without_comments()
        if keyed or dimacs.has_problem_line(table):
            return dimacs.read_dimacs(table).graph(weighted)
    whole = split_fields(source, without_attributes(text))
    table = whole.without_comments()
    table.require_rows()
    if not format and banner(text):
        format = "mtx"
    if not format:
        _refuse_other_kinds(table)
    return _read_plain(whole, table, weighted, "edges" if format == "csv" else format).graph(
        weighted
    )


def _refuse_other_kinds(table: Table) -> None:
    """Almost any text is some edge list, so what is plainly something else is stopped here."""
    first = table.row(0).word(0).lower()
    words = [word.lower() for word in table[:2].cells()[:4].strings()]
    if first.startswith(("<?xml", "<!doctype", "<html", "<graphml", "{", "[", "*vertices")) or (
        first in ("graph", "digraph", "strict", "creator") and {"{", "["} & set(words)
    ):
        raise table.error(0, f"this is none of the formats {', '.join(GRAPH_FORMATS)}")
    if words[:2] == ["version", "https://git-lfs.github.com/spec/v1"]:
        raise table.error(0, "this is a Git LFS pointer, not the file that it stands for")
    keys = table.column(0)
    keyed = (keys.equals("e") | keys.equals("n")) & (table.widths > 2)
    if (keyed | keys.equals("c") | keys.equals("p")).all() and not (table.widths == 2).all():
        cause = "this looks like DIMACS, but the line 'p edge VERTICES EDGES' is missing or cut off"
        raise table.error(0, f"{cause}; for a list of labelled edges, give --format edges")


def _read_plain(whole: Table, table: Table, weighted: Weighted, format: str | None) -> Listing:
    """The formats without keywords, which are told apart by trying each."""
    table = _without_c_comments(table)
    numbers = table.without_title()
    readers: dict[str, Callable[[], Listing]] = {
        "rudy": lambda: read_rudy(numbers),
        "metis": lambda: read_metis(numbers, np.setdiff1d(whole.lines, table.lines, True)),
        "mtx": lambda: read_matrix_market(numbers, weighted),
        "edges": lambda: read_edge_list(table, trusted=format is not None),
    }
    if format:
        return readers[format]()
    named = _EXTENSIONS.get(table.source.extension)
    readings: dict[str, Listing] = {}
    errors: dict[str, InputError] = {}
    for name in sorted(_candidates(table, numbers, named), key=lambda name: name != named):
        try:
            readings[name] = readers[name]()
        except InputError as error:
            errors[name] = error
        if named in readings:
            return readings[name]
    if len(readings) > 1 and "metis" in readings:
        # METIS proper has no loops, and without edges it is the same graph as rudy's.
        metis = readings["metis"]
        if (metis.tails == metis.heads).any() or ("rudy" in readings and not len(metis.tails)):
            del readings["metis"]
    if len(readings) > 1:
        options = " or ".join(f"--format {name}" for name in readings)
        raise numbers.error(
            0, f"the file can be read as {' or as '.join(readings)}: give {options}"
        )
    if not readings:
        raise errors[named if named in errors else _likeliest(numbers, errors)]
    ((name, listing),) = readings.items()
    if name == "edges" and errors and _may_be_header(numbers):
        if named in errors:
            raise InputError(f"{errors[named]} (for a plain list of edges, give --format edges)")
        note = "this line is read as an edge; if it is a header, the file does not match it"
        listing.notes.append((note, numbers.line(0)))
    return listing


def _without_c_comments(table: Table) -> Table:
    """A ``c`` begins a comment among numbers, but among other labels it is a vertex."""
    is_c = table.words.equals("c")
    if not is_c.any():
        return table
    rest = table.cut_at(is_c)
    numbers = rest.without_title()
    if len(numbers) > len(rest) // 2 and numbers.cells().begins_with(b"0123456789+-.").all():
        return rest
    return table


def _candidates(table: Table, numbers: Table, named: str | None) -> list[str]:
    if not len(numbers) or not numbers.row(0)[:4].whole()[1].all():
        return ["edges"]
    # A long run of text, or one line that names the columns, is not followed by counts.
    titles = len(table) - len(numbers)
    if titles > max(len(numbers), 3) or (titles and names_columns(table.row(titles - 1))):
        return ["edges"]
    return ["rudy", "metis", "edges"] + ["mtx"] * (named == "mtx")


def _likeliest(numbers: Table, errors: dict[str, InputError]) -> str:
    """The format whose complaint will make most sense, by the widths of the rows."""
    if len(errors) == 1:
        return "edges"
    widths = np.bincount(numbers.widths[1:], minlength=4)
    usual = int(widths.argmax())
    if numbers.widths[0] > 4:
        return "edges"
    if (
        numbers.widths[0] > usual
        or usual not in (2, 3)
        or widths[usual] < max(0.8 * widths.sum(), 2) - 1
    ):
        return "metis"
    return "rudy" if (numbers.widths[0], usual) == (2, 3) else "edges"


def _may_be_header(numbers: Table) -> bool:
    """Whether the first row counts more edges than follow, and no fewer vertices than they use."""
    if numbers.widths.min() < 2:
        return False
    counts = numbers.row(0)[:3].whole()[0]
    square = len(counts) == 3 and counts[0] == counts[1]
    highest = max(numbers[1:].column(end).whole()[0].max(initial=0) for end in (0, 1))
    return bool(highest <= counts[0] and counts[-1 if square else 1] >= len(numbers))
