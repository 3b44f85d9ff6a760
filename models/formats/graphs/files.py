"""Reads a graph from a file, telling its format from the content.

Formats with a keyword or a signature are recognised first. The rest are plain rows, for which
``_read_plain`` tries each likely reader. There, ``named`` is the format that the file's extension
suggests, and ``numbers`` is the table without its title.
"""

import re
from collections.abc import Callable

import numpy as np

from ddo_numba.errors import InputError

from ..reading.binary import square_array
from ..reading.column import FIGURES
from ..reading.comments import warn_of_offset
from ..reading.delimited import split_fields
from ..reading.guess import in_doubt, refuse_tsplib, try_each
from ..reading.source import FilePath, Source, chosen_format, read_bytes
from ..reading.square import Square, find_square
from ..reading.table import Table, split
from ..reading.text import text_of
from . import dimacs, libraries
from .adjacency import (
    graph_of_array,
    has_relations,
    is_adjacency,
    list_signs,
    matrix_signs,
    read_complete_lists,
    read_lists,
    read_matrix,
    without_colons,
)
from .columns import WITH_INDEX
from .edge_list import read_edge_list, with_whole_tuples, without_arrows, without_attributes
from .graph import Graph, Weighted, check_size
from .header import WITH_HEADER, names_columns
from .listing import Listing
from .matrix_market import banner, read_matrix_market
from .metis import read_metis
from .rudy import read_rudy

_EDGE_LISTS = ("edges", "csv", WITH_HEADER, WITH_INDEX)
GRAPH_FORMATS = (
    *("dimacs", "dimacs-binary", "pace", "metis", "mtx", "rudy", *_EDGE_LISTS),
    *("matrix", "adjacency", "sif", *libraries.NAMES),
)

_EXTENSIONS = {
    **dict.fromkeys(["graph", "metis", "chaco"], "metis"),
    **dict.fromkeys(["mtx", "mm"], "mtx"),
    **dict.fromkeys(["mc", "mcp", "rudy", "rud"], "rudy"),
    **dict.fromkeys(["edges", "edgelist", "el", "csv", "tsv"], "edges"),
    "adjlist": "adjacency",
    "sif": "sif",
}
_DECLARED_SIZE = re.compile(
    rb"(?im)(?:^p +(?:edges?|col|td) +|\A%%MatrixMarket.*\n(?:%.*\n)*+ *)([0-9]{1,18}) +[0-9]"
)
_OTHER_KINDS = {
    "GEXF": rb"<gexf\b",
    "XML": rb"\A\s*<(\?xml|!doctype)",
    "JSON": rb"\A\s*[{\[]",
    "Graphviz's DOT": rb"(?m)^\s{0,9}(strict )?(di)?graph( .{0,99})?\s?\{\s{0,9}(?!})",
    "UCINET's DL": rb"\Adl\s+n\s*=",
    "LEDA's format": rb"(?m)^leda\.graph",
    "Tulip's format": rb"\A\(tlp ",
}


def read_graph(
    path: FilePath, weighted: Weighted, format: str | None = None, instance: int | None = None
) -> Graph:
    """Return the graph in a file, with the weights of its ``"vertices"`` or of its ``"edges"``."""
    format = chosen_format(format, GRAPH_FORMATS)
    source, data = read_bytes(path)
    check_size(source, 0, weighted)
    if format == "dimacs-binary" or (format in (None, "dimacs") and dimacs.is_binary(data)):
        source.pick(instance, 1)
        return dimacs.read_binary(source, data, weighted).graph(weighted)
    array = square_array(source, data) if format in (None, "matrix") else None
    if array is not None and (format or is_adjacency(array)):
        source.pick(instance, 1)
        return graph_of_array(source, array, weighted)
    text = text_of(source, data)
    del data, array
    if weighted == "edges":
        warn_of_offset(source, text)
    format = format or libraries.library_format(source, text)
    if format in libraries.NAMES:
        return libraries.read_with_networkx(source, text, format, instance, weighted).graph(
            weighted
        )
    source.pick(instance, 1)
    return _read_text(source, text, weighted, format).graph(weighted)


def _read_text(source: Source, text: bytes, weighted: Weighted, format: str | None) -> Listing:
    _check_declared_size(source, text, weighted)
    keyed = format in ("dimacs", "pace")
    if keyed or (not format and dimacs.may_have_problem_line(text)):
        table = split(source, text).without_comments()
        if keyed or dimacs.has_problem_line(table):
            return dimacs.read_dimacs(table)
    if not format and banner(text):
        format = "mtx"
    if format in (None, "adjacency") and (lists := without_colons(text)):
        refuse_tsplib(source, text, "graph")
        listing = read_lists(split(source, lists).without_comments())
        if not format:
            listing.refuse_compounds("adjacency")
        return listing
    plain = without_attributes(text)
    whole = split_fields(source, with_whole_tuples(without_arrows(plain)))
    table = whole.without_comments()
    table.require_rows()
    if not format:
        _refuse_other_kinds(text, table)
        if plain != text and table.widths[-1] == 3 == table.widths.max():
            format = "edges"
    return _read_plain(whole, _without_c_comments(table), weighted, format)


def _check_declared_size(source: Source, text: bytes, weighted: Weighted) -> None:
    """Refuse too many vertices before a long file is cut into words."""
    declared = _DECLARED_SIZE.search(text, 0, 2**16)
    if not declared and source.extension in ("graph", "metis"):
        declared = re.match(rb"(?:%.*\n)*+ *([0-9]{1,18}) +[0-9]", text)
        if declared and not 0 <= text.count(b"\n", declared.end()) - int(declared[1]) <= 2:
            return  # This is not METIS, which has a line for each vertex.
    if declared:
        check_size(source, int(declared[1]), weighted, text.count(b"\n", 0, declared.end()) + 1)


def _refuse_other_kinds(text: bytes, table: Table) -> None:
    refuse_tsplib(table.source, text, "graph")
    for name, sign in _OTHER_KINDS.items():
        if re.search(sign, text[:4096].lower()):
            cause = f"this is {name}, none of the formats that are read: try GraphML or CSV"
            raise table.error(0, cause)
    keys = table.column(0)
    keyed = keys.among("e", "n") & (table.widths > 2)
    if (keyed | keys.among("c", "p")).all() and table.widths.max() > 2:
        cause = "this looks like DIMACS, but the line 'p edge VERTICES EDGES' is missing or cut off"
        raise table.error(0, f"{cause}; for a list of labelled edges, give --format edges")


def _read_plain(whole: Table, table: Table, weighted: Weighted, format: str | None) -> Listing:
    """Read the formats without keywords, which are told apart by trying each."""
    numbers, square = table.without_title(), find_square(table)
    readers: dict[str, Callable[[], Listing]] = {
        "rudy": lambda: read_rudy(numbers),
        "metis": lambda: read_metis(numbers, _comment_lines(whole, table)),
        "mtx": lambda: read_matrix_market(numbers, weighted),
        "edges": lambda: read_edge_list(whole, table, "edges" if format == "csv" else format),
        "matrix": lambda: read_matrix(table, square),
        "adjacency": lambda: read_lists(table),
        "sif": lambda: read_lists(table, relations=True),
    }
    if format:
        return readers["edges" if format in _EDGE_LISTS else format]()
    named = _EXTENSIONS.get(table.source.extension)
    if b"\n# GMT " in table.words.text[:4096]:  # NetworkX heads its adjacency lists so.
        return read_complete_lists(table)
    if has_relations(table):
        named = "sif"
    if named in ("adjacency", "sif"):
        return readers[named]()
    uncounted = _uncounted(table, square, named)
    candidates = _counted(table, numbers, named) + uncounted
    readings, errors = try_each({named: readers[named]} if named in candidates else {})
    if not readings or (named == "edges" and len(uncounted) > 1):
        more, errors_more = try_each({name: readers[name] for name in candidates if name != named})
        readings, errors = readings | more, errors | errors_more
    return _chosen(numbers, readings, errors, named)


def _comment_lines(whole: Table, table: Table) -> np.ndarray:
    return whole.lines[~np.isin(whole.first, table.first, kind="table")]


def _uncounted(table: Table, square: Square | None, named: str | None) -> list[str]:
    """Return the formats without a line of counts that the rows look like."""
    name, (possible, sure) = "matrix", matrix_signs(square) if square else (False, False)
    if not possible:
        name, (possible, sure) = "adjacency", list_signs(table)
    if not possible or (not sure and named == "edges" and table.source.extension != "csv"):
        return ["edges"]
    return [name] if sure else ["edges", name]


def _chosen(
    numbers: Table, readings: dict[str, Listing], errors: dict[str, InputError], named: str | None
) -> Listing:
    """Return the one reading that is credible. Refuse the file if there are several, or none."""
    if len(readings) > 1 and "metis" in readings:
        # METIS proper has no loops, and without edges it is the same graph as rudy's.
        metis = readings["metis"]
        if (metis.tails == metis.heads).any() or ("rudy" in readings and not len(metis.tails)):
            del readings["metis"]
    if readings.keys() & {"rudy", "metis"}:  # Counts that match are no chance.
        readings.pop("adjacency", None)
    if len(readings) > 1:
        raise in_doubt(numbers.source, readings, numbers.line(0) if len(numbers) else None)
    if not readings:
        raise errors[named if named in errors else _likeliest(numbers, errors)]
    ((name, listing),) = readings.items()
    failed_counts = name == "edges" and errors.keys() & {"rudy", "metis"}
    if failed_counts and len(numbers) == len(listing.tails) and _may_be_header(numbers):
        if named in errors:
            raise InputError(f"{errors[named]} (for a plain list of edges, give --format edges)")
        note = "this line is read as an edge; if it is a header, the file does not match it"
        listing.notes.append((note, numbers.line(0)))
    return listing


def _without_c_comments(table: Table) -> Table:
    """Drop comments that begin with ``c``, if the rows are numbers. Among labels it is a vertex."""
    is_c = table.words.equals("c")
    if not is_c.any():
        return table
    if table.widths[0] == table.widths[-1] and not table.row(0)[:1].parse()[1][0]:
        # A column may be named c.
        is_c &= (table.words.lines > table.line(0)) | is_c[table.first[0]]
    rest = table.cut_at(is_c)
    numbers = rest.without_title()
    if len(numbers) > len(rest) // 2 and numbers.cells().begins_with(FIGURES).all():
        return rest
    return table


def _counted(table: Table, numbers: Table, named: str | None) -> list[str]:
    """Return the formats with a line of counts that are worth trying."""
    if not len(numbers) or not numbers.row(0)[:4].whole()[1].all():
        return []
    # A long run of text, or one line that names the columns, is not followed by counts.
    titles = len(table) - len(numbers)
    if titles > max(len(numbers), 3) or (titles and names_columns(table.row(titles - 1))):
        return []
    return ["rudy", "metis"] + ["mtx"] * (named == "mtx")


def _likeliest(numbers: Table, errors: dict[str, InputError]) -> str:
    """Return the format whose error will make most sense, judged by the widths of the rows."""
    if "metis" not in errors or "edges" not in errors:
        return list(errors)[-1]
    widths = np.bincount(numbers.widths[1:], minlength=5)
    usual = int(widths.argmax())
    if numbers.widths[0] == 1:
        return "rudy"
    if numbers.widths[0] > 4 or widths[numbers.widths[0]] == len(numbers) - 1 > 1:
        return "edges"
    if (
        numbers.widths[0] > usual
        or usual not in (2, 3)
        or widths[usual] < max(0.8 * widths.sum(), 2) - 1
    ):
        return "metis"
    return "rudy" if (numbers.widths[0], usual) == (2, 3) else "edges"


def _may_be_header(numbers: Table) -> bool:
    """Tell whether the first row may be the header of a file that is cut off.

    It then counts more edges than follow, and no fewer vertices than they use.
    """
    if numbers.widths.min() < 2:
        return False
    counts = numbers.row(0)[:3].whole()[0]
    square = len(counts) == 3 and counts[0] == counts[1]
    if counts[-1 if square else 1] < len(numbers):
        return False
    ends = (numbers[1:].column(end).whole()[0] for end in (0, 1))
    return all(end.max(initial=0) <= counts[0] for end in ends)
