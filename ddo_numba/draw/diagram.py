"""What ``compile_diagram`` returns."""

import base64
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..modelling.model import Model
from ..modelling.units import Number
from .dot import to_dot
from .labels import Label
from .parts import Arc, Node
from .scene import Scene
from .svg import to_svg

_MOST_NODES_DRAWN, _MOST_ARCS_DRAWN = 500, 1500


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram:
    """One diagram, with the nodes that were removed from it. In a notebook it draws itself."""

    kind: str
    layers: list[list[Node]]
    """By depth, from the root."""
    arcs: list[Arc]
    exact: bool
    """True if no node was dropped or merged."""
    value: Number | None
    """The best path's, or None if no path reaches the end."""
    path: list[Arc]
    """The best path."""
    solution: Any
    """The best path as a ``Result`` would report it; None if it ends in an inexact node."""
    _model: Model
    _label: Label | None

    @property
    def nodes(self) -> list[Node]:
        return [node for layer in self.layers for node in layer]

    @property
    def cutset(self) -> list[Node]:
        """Empty unless the diagram is relaxed and inexact."""
        return [node for node in self.nodes if node.in_cutset]

    def to_svg(self) -> str:
        """A picture, as the text of an SVG file. It needs no Graphviz."""
        if refusal := self._too_large():
            raise InputError(refusal)
        return to_svg(self._scene())

    def to_dot(self) -> str:
        """The same picture in the language of Graphviz, at any size."""
        return to_dot(self._scene())

    def _scene(self) -> Scene:
        return Scene(self._title(), self.layers, self.arcs, self.path, self._model, self._label)

    def _title(self) -> str:
        best = "no path to the end" if self.value is None else f"best path {self.value}"
        return f"{self.kind.capitalize()} diagram, {best}"

    def _drawn(self) -> int:
        return sum(node.fate != "merged" for node in self.nodes)

    def _too_large(self) -> str | None:
        if self._drawn() <= _MOST_NODES_DRAWN and len(self.arcs) <= _MOST_ARCS_DRAWN:
            return None
        return (
            f"the diagram is too large to draw (at most {_MOST_NODES_DRAWN} nodes and "
            f"{_MOST_ARCS_DRAWN:,} arcs): take a smaller instance or width, or use to_dot()"
        )

    def __repr__(self) -> str:
        sizes = f"{len(self.layers):,} layers, {self._drawn():,} nodes, {len(self.arcs):,} arcs"
        return f"{self._title()}: {sizes}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if refusal := self._too_large():
            return {"text/plain": f"{self!r}\nNo picture: {refusal}."}
        svg = self.to_svg()
        # Jupyter hides SVG in a notebook that it does not trust yet, but shows an image in HTML.
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
        image = f'<img src="{source}" alt="{self!r}">'
        return {"text/plain": repr(self), "image/svg+xml": svg, "text/html": image}
