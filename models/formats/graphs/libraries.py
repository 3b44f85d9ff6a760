"""GraphML, GML, Pajek and graph6, which NetworkX reads."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..limits import too_many
from ..reading.binary import library, refuse_entities
from ..reading.column import Column
from ..reading.source import Source
from ..reading.table import Table, split
from .edge_list import with_whole_tuples
from .listing import Listing, typed_labels

# NetworkX takes about a kilobyte for each vertex or edge, and graph6 has six edges in a byte.
MAX_BYTES, MAX_GRAPH6_BYTES, MAX_VERTICES = 64 * 2**20, 2**20, 1_000_000

NAMES = {
    "graphml": "GraphML",
    "gml": "GML",
    "pajek": "Pajek",
    "graph6": "graph6",
    "multiline": "multiline adjacency list",
}
_SIGNS = {
    "graphml": rb"<graphml[\s>]",
    "gml": rb"(?m)^[ \t]*graph\s*\[",
    "pajek": rb"(?im)^[ \t]*\*vertices[ \t]+\d",
    "graph6": rb"(?m)^>>(graph|sparse)6<<",
    "multiline": rb"(?m)\A(#.*\n)*\S+ \d+\n(\S+ 0\n)*(\S+ \d+\n)?\S+ \{.*\}$",
}
_GML_START = re.compile(r"\bgraph\s*\[")


def library_format(source: Source, text: bytes) -> str | None:
    start = with_whole_tuples(text[: 2**16])
    if name := next((name for name, sign in _SIGNS.items() if re.search(sign, start)), None):
        return name
    lines = [line for line in start.split(b"\n") if line.strip() and not line.startswith(b"#")]
    if lines and all(re.fullmatch(rb"\s*:?[?-~]+\s*", line) for line in lines):
        # Between bars, such lines are edges if their letters are those of ordinary labels.
        is_edge = all(re.fullmatch(rb"\s*\w+\|\w+\s*", line) for line in lines)
        named = source.extension in ("g6", "s6", "graph6", "sparse6")
        if named or _is_graph6(lines[0].strip(), is_edge and len(lines) > 1):
            return "graph6"
    return None


def _is_graph6(line: bytes, may_be_edge: bool) -> bool:
    size = line[0] - 63
    fits = len(line) == 1 + -(-size * (size - 1) // 12)
    return not may_be_edge and (fits or bool(re.search(rb"^:|[?@^`~{}\\]", line)))


def read_with_networkx(source: Source, text: bytes, format: str, instance: int | None) -> Listing:
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith(b"#")]
    if not lines:
        raise source.error("there are only comments" if text.strip() else "the file is empty")
    if format == "graph6":
        lines = [re.sub(rb"^>>\w+<<", b"", line.strip()) for line in lines]
        text = lines[source.pick(instance, len(lines))]
    elif format != "graphml":
        source.pick(instance, 1)
    if len(text) > (limit := MAX_GRAPH6_BYTES if format == "graph6" else MAX_BYTES):
        raise source.error(too_many(len(text), limit, f"bytes of {NAMES[format]}"))
    with library(source, "networkx", NAMES[format]) as nx:
        if format == "graphml":
            graphs = _graphml(nx, source, text)
        elif format == "graph6":
            graphs = [_graph6(nx, source, text)]
        elif format == "pajek":
            graphs = [_pajek(nx, source, list(map(bytes.decode, lines)))]
        elif format == "gml":
            graphs = [_gml(nx, text.decode())]
        else:
            graphs = [
                nx.parse_multiline_adjlist(with_whole_tuples(line).decode() for line in lines)
            ]
    graph = graphs[source.pick(instance, len(graphs)) if format == "graphml" else 0]
    return _listing(source, graph, NAMES[format])


def _graphml(nx: Any, source: Source, text: bytes) -> list[Any]:
    refuse_entities(source, text)
    # The text is UTF-8 by now, whatever it declares; and files often leave the namespace out.
    body = re.sub(r"(?s)^.*?(?=<graphml)", "", text.decode(), count=1)
    reader = nx.readwrite.graphml.GraphMLReader(force_multigraph=True)
    body = body.replace("<graphml>", f'<graphml xmlns="{reader.NS_GRAPHML}">', 1)
    graphs = list(reader(string=body))
    if not graphs or len(graphs) != sum(
        1 for _ in reader.xml.iter(f"{{{reader.NS_GRAPHML}}}graph")
    ):
        raise source.error("this GraphML holds no graph, or a graph inside a vertex")
    return graphs


def _graph6(nx: Any, source: Source, line: bytes) -> Any:
    if line.startswith(b"&"):
        raise source.error("this is digraph6, which is not read: give graph6 or sparse6")
    size, _ = nx.readwrite.graph6.data_to_n([letter - 63 for letter in line.lstrip(b":")[:8]])
    _check_size(source, size)
    return (nx.from_sparse6_bytes if line.startswith(b":") else nx.from_graph6_bytes)(line)


def _gml(nx: Any, text: str) -> Any:
    # Files repeat edges without saying so. Read as directed, mirrored edges stay recognisable.
    text = re.sub(r"\b(directed|multigraph)\s+[01]\b", "", text)
    graph = nx.parse_gml(_GML_START.sub("graph [ directed 1 multigraph 1 ", text, count=1), None)
    labels = dict(graph.nodes(data="label"))
    names = set(map(str, labels.values()))
    if None not in labels.values() and len(names) == len(labels):
        return nx.relabel_nodes(graph, {vertex: str(label) for vertex, label in labels.items()})
    return graph


def _pajek(nx: Any, source: Source, lines: list[str]) -> Any:
    """NetworkX wants a line for each vertex, and one section of edges."""
    lines = [line.strip() for line in lines if not line.lstrip().startswith("%")]
    sections = [(at, line.lower().split()) for at, line in enumerate(lines) if line[:1] == "*"]
    sections = [section for section in sections if section[1][0] != "*network"]
    (begin, (first, count, *_)), *others = sections
    kinds = [words[0] for _, words in others]
    if first != "*vertices" or (set(kinds) - {"*edges", "*arcs"} and kinds != ["*matrix"]):
        raise source.error("of Pajek's sections, *Vertices with *Edges, *Arcs or *Matrix is read")
    _check_size(source, int(count))
    end = others[0][0] if others else len(lines)
    given = {int(line.split()[0]): line for line in lines[begin + 1 : end] if line.split()[1:]}
    vertices = [given.get(number, f"{number} {number}") for number in range(1, int(count) + 1)]
    edges = [line for line in lines[end:] if line[:1] != "*"]
    if kinds != ["*matrix"] and any(len(edge.split()) < 2 for edge in edges):
        raise source.error("an edge has only one vertex")
    section = "*matrix" if kinds == ["*matrix"] else "*arcs"
    graph = nx.parse_pajek([f"*vertices {count}", *vertices, section, *edges])
    if len(graph) != len(vertices):
        raise source.error(f"{count} vertices are counted, but {len(graph)} labels are used")
    return graph


def _check_size(source: Source, vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise source.error(too_many(vertices, MAX_VERTICES, "vertices in this format"))


def _listing(source: Source, graph: Any, format: str) -> Listing:
    index = {label: position for position, label in enumerate(graph)}
    edges = list(graph.edges(data=True))
    tails, heads = (np.array([index[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    labels: Sequence[Hashable] = typed_labels(list(map(str, graph)))
    listing = Listing(source, labels, tails, heads, format=format)
    of_vertices = [attributes for _, attributes in graph.nodes(data=True)]
    if weights := _weights(source, of_vertices, graph.graph.get("node_default"), ["weight"]):
        listing.vertex_weights = np.arange(len(labels)), weights
    of_edges = [attributes for _, _, attributes in edges]
    # Newman's GML files call the weight of an edge its value.
    if weights := _weights(source, of_edges, graph.graph.get("edge_default"), ["weight", "value"]):
        listing.edge_rests = Table(weights, np.arange(len(edges)), np.ones_like(tails))
    return listing


def _weights(source: Source, owners: list[Any], defaults: Any, names: list[str]) -> Column | None:
    """The first of these attributes that is in use, as words. A missing one is 1."""
    defaults = defaults if isinstance(defaults, dict) else {}
    used = dict.fromkeys(key for attributes in [defaults, *owners] for key in attributes)
    for name in (key for name in names for key in used if str(key).lower() == name):
        words = [str(attributes.get(name, defaults.get(name, 1))) for attributes in owners]
        text = "\n".join(re.sub(r"[\0- ]", "", word) or "?" for word in words)
        column = split(source, text.encode(errors="replace")).words
        return replace(column, lines=np.zeros_like(column.lines))
    return None
