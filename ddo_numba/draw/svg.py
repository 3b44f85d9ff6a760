"""Writes a ``Scene`` as SVG, at the coordinates that ``layout.py`` computes."""

from html import escape

from .layout import LINE_HEIGHT, Frame, Layout, Point, text_width
from .scene import DECISION, GAIN, INK, Box, Look, Scene

_LEFT, _TOP, _MARGIN = 44, 34, 10
_LEAST_WIDTH = 300


def to_svg(scene: Scene) -> str:
    layout = Layout(scene)
    width = max(_LEFT + layout.width, _LEAST_WIDTH, text_width(scene.title, 14)) + _MARGIN
    legend, height = _legend(scene, _TOP + layout.height + 16, width)
    arcs = list(zip(scene.links, layout.routes, strict=True))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="Helvetica, Arial, sans-serif" '
        f'font-size="11" text-anchor="middle" fill="{INK}" class="tex2jax_ignore mathjax_ignore">',
        '<rect width="100%" height="100%" fill="white"/>',
        _text((width / 2, 19), scene.title, 'font-size="13" font-weight="bold"'),
    ]
    for variable, y in zip(scene.variables, layout.between_rows, strict=True):
        parts.append(_text((_LEFT / 2, _TOP + y + 4), variable, f'fill="{DECISION}"'))
    parts.append(
        f'<g transform="translate({(width + _LEFT - _MARGIN - layout.width) / 2:.0f} {_TOP})">'
    )
    for link, route in sorted(arcs, key=lambda arc: arc[0].look.bold):
        parts.append(_line(route.start, route.end, link.look))
    parts += map(_box, scene.boxes, layout.frames)
    parts += [_arc_label(route.label, link.decision, link.gain) for link, route in arcs]
    return "\n".join([*parts, "</g>", *legend, "</svg>\n"])


def _legend(scene: Scene, top: float, width: float) -> tuple[list[str], float]:
    """Return the SVG elements of the legend, and the height of the whole picture with it."""
    parts = []
    x, y = float(_MARGIN), top
    keys = [*scene.node_legend, *scene.arc_legend, *[None] * bool(scene.links)]
    for look in keys:
        length = 42 + text_width(look.meaning if look else "decision: gain", 10)
        if x + length > width and x > _MARGIN:
            x, y = _MARGIN, y + 20
        if look is None:
            parts.append(_arc_label((x + length / 2 - 18, y + 7), "decision", "gain"))
            break
        if look in scene.node_legend:
            parts.append(_frame(Frame(x + 12, y, 24, 14), look))
        else:
            parts.append(_line((x, y + 7), (x + 24, y + 7), look))
        parts.append(_text((x + 29, y + 11), look.meaning, 'font-size="10" text-anchor="start"'))
        x += length
    return parts, y + 14 + _MARGIN


def _text(at: Point, text: str, style: str = "") -> str:
    return f'<text x="{at[0]:.0f}" y="{at[1]:.0f}" {style}>{escape(text)}</text>'


def _stroke(look: Look) -> str:
    return f'stroke="{look.colour}"' + ' stroke-dasharray="4 3"' * look.dashed


def _frame(frame: Frame, look: Look) -> str:
    return "".join(
        f'<rect x="{frame.x - frame.width / 2 + inset:.1f}" y="{frame.top + inset:.1f}" '
        f'width="{frame.width - 2 * inset:.1f}" height="{frame.height - 2 * inset:.1f}" '
        f'rx="{7 - inset}" fill="{look.fill}" {_stroke(look)}/>'
        for inset in ((0, 2.5) if look.double else (0,))
    )


def _box(box: Box, frame: Frame) -> str:
    first = frame.top + (frame.height - LINE_HEIGHT * len(box.lines)) / 2 + 10
    lines = "".join(
        _text(
            (frame.x, first + LINE_HEIGHT * at), line, 'font-weight="bold"' * (at < len(box.state))
        )
        for at, line in enumerate(box.lines)
    )
    return f"<g><title>{escape(box.tooltip)}</title>{_frame(frame, box.look)}{lines}</g>"


def _line(start: Point, end: Point, look: Look) -> str:
    course = f'd="M{start[0]:.0f} {start[1]:.0f}L{end[0]:.0f} {end[1]:.0f}"'
    width = (2.6 if look.bold else 1) + look.double * (3 if look.bold else 2.4)
    line = f'<path {course} {_stroke(look)} stroke-width="{width:g}"/>'
    return line + f'<path {course} stroke="white" stroke-width="1.4"/>' * look.double


def _arc_label(at: Point, decision: str, gain: str) -> str:
    x, y = at
    half = text_width(f"{decision}: {gain}", 9) / 2
    return (
        f'<rect x="{x - half:.0f}" y="{y - 5:.0f}" width="{2 * half:.0f}" height="11" '
        f'fill="white" opacity=".85"/><text x="{x:.0f}" y="{y + 4:.0f}" font-size="10" '
        f'fill="{DECISION}">{decision}: '
        f'<tspan fill="{GAIN}" font-style="italic">{gain}</tspan></text>'
    )
