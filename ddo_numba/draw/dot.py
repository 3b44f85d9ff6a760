"""Writes a ``Scene`` in the DOT language, and leaves its layout to Graphviz."""

from itertools import pairwise

from .scene import DECISION, GAIN, Look, Scene


def to_dot(scene: Scene) -> str:
    lines = [
        f"label={_quoted(scene.title)} labelloc=t fontname=Helvetica",
        "node [shape=box fontname=Helvetica fontsize=10]",
        "edge [arrowhead=none fontname=Helvetica fontsize=9]",
    ]
    for index, box in enumerate(scene.boxes):
        texts = f"label={_quoted(*box.lines)} tooltip={_quoted(box.tooltip)}"
        lines.append(f"n{index} [{texts} {_node_style(box.look)}]")
    for depth, row in enumerate(scene.rows):
        variable = scene.variables[depth] if depth < len(scene.variables) else ""
        lines.append(f"d{depth} [shape=plaintext label={_quoted(variable)}]")
        lines.append(f"{{rank=same d{depth} {' '.join(f'n{index}' for index in row)}}}")
    lines += [f"d{a} -> d{b} [style=invis]" for a, b in pairwise(range(len(scene.rows)))]
    for link in scene.links:
        # Only numbers go into this markup.
        label = f'<font color="{DECISION}"> {link.decision}:</font> '
        label += f'<font color="{GAIN}"><i>{link.gain} </i></font>'
        lines.append(f"n{link.tail} -> n{link.head} [label=<{label}> {_arc_style(link.look)}]")
    return "digraph {\n" + "".join(f"  {line}\n" for line in lines + _legend(scene)) + "}\n"


def _legend(scene: Scene) -> list[str]:
    lines = ["{rank=sink"]
    for index, look in enumerate(scene.node_legend):
        lines.append(f"  k{index} [label={_quoted(look.meaning)} height=0.2 {_node_style(look)}]")
    for index, look in enumerate(scene.arc_legend):
        lines.append(f"  a{index} [shape=point style=invis]")
        lines.append(f"  b{index} [shape=plaintext label={_quoted(look.meaning)}]")
        lines.append(f"  a{index} -> b{index} [minlen=2 {_arc_style(look)}]")
    return [*lines, "}"]


def _quoted(*lines: str) -> str:
    """Quote lines as one string of DOT, in which Graphviz still reads entities and backslashes."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(line.translate(escapes) for line in lines) + '"'


def _node_style(look: Look) -> str:
    style = "rounded,filled" + ",dashed" * look.dashed
    colours = f'fillcolor="{look.fill}" color="{look.colour}"'
    return f'style="{style}" {colours} peripheries={1 + look.double}'


def _arc_style(look: Look) -> str:
    colour = f"{look.colour}:invis:{look.colour}" if look.double else look.colour
    style = "dashed" if look.dashed else "solid"
    return f'color="{colour}" style={style} penwidth={2.2 if look.bold else 1}'
