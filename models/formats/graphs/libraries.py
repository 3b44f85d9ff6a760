"""Reads GraphML, GML, Pajek, graph6 and multiline adjacency lists, by way of NetworkX.

Much of the code prepares the text, so that NetworkX loses no repeated edge and no weight.
"""

import itertools
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..limits import too_many
from ..reading.binary import library, refuse_entities
from ..reading.column import Column
from ..reading.source import Source
from ..reading.table import Table, split
from .edge_list import with_whole_tuples
from .graph import Weighted
from .listing import Listing, typed_labels
from .pajek import parse_pajek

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
    "multiline": rb"\A\s*(#.*\n\s*)*(\S+[ \t]+\d+[ \t]*\n\s*)+\S+[ \t]+\{.*\}[ \t]*(\n|\Z)",
}
_GML_START = re.compile(r"\bgraph\s*\[")
# This matches a string or a comment, which must stay as it is, or a number with an exponent but no
# point.
_GML_POINTLESS = re.compile(r'"[^"]*"|#.*|(?<![\w.])(\d+)([eE][+-]?\d+)\b')
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]:(?:[\w.]+\()?['"]?([^,)'"]*(?:,\d[^,)'"]*)*)""")
# Newman's GML files call the weight of an edge its value.
_WEIGHTS = {"vertices": ["weight"], "edges": ["weight", "value"]}
_LIKE_A_WEIGHT = re.compile(r"(?i).*weights?|w|wt|cost|profit|capacity|length|distance|strength")


def library_format(source: Source, text: bytes) -> str | None:
    """Return the key in ``NAMES`` of the format that the text has, or None if it has none."""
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
    """Tell whether a line is as long as its first byte says, or has letters that labels lack."""
    size = line[0] - 63
    fits = len(line) == 1 + -(-size * (size - 1) // 12)
    return not may_be_edge and (fits or bool(re.search(rb"^:|[?@^`~{}\\]", line)))


def read_with_networkx(
    source: Source, text: bytes, format: str, instance: int | None, weighted: Weighted
) -> Listing:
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
            graphs = [parse_pajek(nx, source, list(map(bytes.decode, lines)), MAX_VERTICES)]
        elif format == "gml":
            graphs = [_gml(nx, text.decode())]
        else:
            graphs = [_multiline(nx, lines)]
    graph = graphs[source.pick(instance, len(graphs)) if format == "graphml" else 0]
    return _listing(source, graph, NAMES[format], weighted)


def _graphml(nx: Any, source: Source, text: bytes) -> list[Any]:
    refuse_entities(source, text)
    # The text is UTF-8 by now, whatever it declares; and files often leave the namespace out.
    body = re.sub(r"(?s)^.*?(?=<graphml)", "", text.decode(), count=1)
    reader = nx.readwrite.graphml.GraphMLReader(force_multigraph=True)
    body = body.replace("<graphml>", f'<graphml xmlns="{reader.NS_GRAPHML}">', 1)
    root, prefix = ElementTree.fromstring(body), f"{{{reader.NS_GRAPHML}}}"
    for edge in root.iter(f"{prefix}edge"):  # Of parallel edges with one id, one would be kept.
        edge.attrib.pop("id", None)
    keys, defaults = reader.find_graphml_keys(root)
    graphs = [reader.make_graph(graph, keys, defaults) for graph in root.findall(f"{prefix}graph")]
    if not graphs or len(graphs) != sum(1 for _ in root.iter(f"{prefix}graph")):
        raise source.error("this GraphML holds no graph, or a graph inside a vertex")
    # A key is for all elements unless it says otherwise, and NetworkX drops the default of those.
    shared = {
        keys[key]["name"]: defaults[key] for key in defaults if keys[key]["for"] in ("all", None)
    }
    for graph, owner in itertools.product(graphs, ("node_default", "edge_default")):
        graph.graph[owner] = shared | graph.graph.get(owner, {})
    return graphs


def _graph6(nx: Any, source: Source, line: bytes) -> Any:
    if line.startswith(b"&"):
        raise source.error("this is digraph6, which is not read: give graph6 or sparse6")
    size, _ = nx.readwrite.graph6.data_to_n([letter - 63 for letter in line.lstrip(b":")[:8]])
    if size > MAX_VERTICES:
        raise source.error(too_many(size, MAX_VERTICES, "vertices in this format"))
    return (nx.from_sparse6_bytes if line.startswith(b":") else nx.from_graph6_bytes)(line)


def _gml(nx: Any, text: str) -> Any:
    # Files repeat edges without saying so. Read as directed, mirrored edges stay recognisable.
    text = re.sub(r"\b(directed|multigraph)\s+[01]\b", "", text)
    # NetworkX takes 5e-05 for the number 5 and an attribute e.
    text = _GML_POINTLESS.sub(lambda n: f"{n[1]}.0{n[2]}" if n[1] else n[0], text)
    graph = nx.parse_gml(_GML_START.sub("graph [ directed 1 multigraph 1 ", text, count=1), None)
    labels = dict(graph.nodes(data="label"))
    names = set(map(str, labels.values()))
    if None not in labels.values() and len(names) == len(labels):
        return nx.relabel_nodes(graph, {vertex: str(label) for vertex, label in labels.items()})
    return graph


def _multiline(nx: Any, lines: list[bytes]) -> Any:
    """Parse a multiline adjacency list, whose attributes are read here as text.

    Left to itself, NetworkX would keep one of several parallel edges, and drop attributes that it
    cannot evaluate.
    """
    rows = (re.sub(r"\s+#[^}]*$", "", with_whole_tuples(line).decode()) for line in lines)
    graph = nx.parse_multiline_adjlist(rows, "\0", create_using=nx.MultiDiGraph, edgetype=str)
    for _, _, attributes in graph.edges(data=True):
        given = attributes.pop("weight")
        if given.startswith("{") and given.endswith("}"):
            attributes.update(_ATTRIBUTE.findall(re.sub(r"\{[^{}]*\}", "?", given[1:-1])))
        elif given:
            attributes["weight"] = given
    return graph


def _listing(source: Source, graph: Any, format: str, weighted: Weighted) -> Listing:
    index = {label: position for position, label in enumerate(graph)}
    edges = list(graph.edges(data=True))
    tails, heads = (np.array([index[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    labels: Sequence[Hashable] = typed_labels(list(map(str, graph)))
    listing = Listing(source, labels, tails, heads, format=format)
    if weighted == "vertices":
        owners = [attributes for _, attributes in graph.nodes(data=True)]
        if weights := _weights(listing, owners, graph.graph.get("node_default"), weighted):
            listing.vertex_weights = np.arange(len(labels)), weights
    else:
        owners = [attributes for _, _, attributes in edges]
        if weights := _weights(listing, owners, graph.graph.get("edge_default"), weighted):
            listing.edge_rests = Table(weights, np.arange(len(edges)), np.ones_like(tails))
    return listing


def _weights(listing: Listing, owners: list[Any], defaults: Any, things: Weighted) -> Column | None:
    """Return the weights of these vertices or edges as words, or None if they have none.

    ``owners`` has the attributes of each. One that lacks a weight gets the default, or else 1.
    """
    defaults = defaults if isinstance(defaults, dict) else {}
    used = dict.fromkeys(key for attributes in [defaults, *owners] for key in attributes)
    name = next(
        (key for name in _WEIGHTS[things] for key in used if str(key).lower() == name), None
    )
    if name is None:
        for key in (key for key in used if _LIKE_A_WEIGHT.fullmatch(str(key))):
            cause = f"the attribute {key!r} of the {things} is ignored"
            listing.notes.append((f"{cause}: call it 'weight' to have it counted", None))
        return None
    if name not in defaults and (missing := sum(name not in each for each in owners)):
        cause = f"{missing:,} of {len(owners):,} {things} have no weight and get 1"
        listing.notes.append((cause, None))
    words = [str(attributes.get(name, defaults.get(name, 1))) for attributes in owners]
    text = "\n".join(re.sub(r"[\0- ]", "", word) or "?" for word in words)
    column = split(listing.source, text.encode(errors="replace")).words
    return replace(column, lines=np.zeros_like(column.lines))
