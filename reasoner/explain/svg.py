"""Drawings as inline SVG, laid out by Graphviz. The page's style sheet colours them."""

import re
from html import escape
from importlib import import_module
from threading import Lock

from reasoner.explain.document import Drawing

LONGEST_LINE = 44
_GRAPHVIZ = Lock()
"""Graphviz keeps global state, so it draws one graph at a time."""


def why_not_drawn() -> str | None:
    """What the user must install first, if anything."""
    try:
        import_module("pygraphviz")
    except ModuleNotFoundError:
        return "To see this drawn, install pygraphviz: pip install 'ontopath[draw]'"
    except ImportError as error:
        return (
            f"pygraphviz is installed but does not load: {error}. On Linux it needs the system's GLib and "
            "X11 libraries: apt install libglib2.0-0 libxext6 libxrender1"
        )
    return None


def as_svg(drawing: Drawing) -> str:
    from pygraphviz import AGraph

    with _GRAPHVIZ:
        document: str = AGraph(string=_dot(drawing)).draw(format="svg", prog="dot").decode()
    svg = document[document.index("<svg") :]
    # Ids would repeat from one drawing to the next, and titles would show our numbers as tooltips.
    svg = re.sub(r"<!--.*?-->\n?|<title>.*?</title>\n?", "", svg, flags=re.S)
    svg = re.sub(r'(<g) id="\w+"', r"\1", svg)
    svg = re.sub(r'\s+xmlns(:xlink)?="[^"]*"', "", svg, count=2)
    return svg.replace("<svg", f'<svg role="img" aria-label="{escape(drawing.caption)}"', 1)


def _dot(drawing: Drawing) -> str:
    lines = [
        f"digraph {{ rankdir={'TB' if drawing.downwards else 'LR'}",
        "bgcolor=transparent nodesep=0.3 ranksep=0.4",
        "node [fontname=Helvetica fontsize=11 shape=box style=rounded height=0.4 width=0.45 margin=0.1]",
        "edge [fontname=Helvetica fontsize=11 arrowsize=0.7]",
    ]
    for number, (label, kinds) in enumerate(drawing.vertices):
        rings = 2 if "final" in kinds else 1
        lines.append(f'{number} [label={_quoted(label)} class="{kinds}" peripheries={rings}]')
        if "start" in kinds:
            lines.append(
                f"in{number} [shape=point style=invis width=0.01 height=0.01] in{number} -> {number}"
            )
    for source, label, target, kinds in drawing.arrows:
        way = " dir=back" if "upwards" in kinds else ""
        ends = f"{target} -> {source}" if way else f"{source} -> {target}"
        lines.append(f'{ends} [label={_quoted(f" {label} ")} class="{kinds}"{way}]')
    return "\n".join([*lines, "}"])


def _quoted(label: str) -> str:
    """A label as a DOT string, with the entities and backslashes escaped that Graphviz would read."""
    lines = (
        line if len(line) <= LONGEST_LINE else f"…{line[1 - LONGEST_LINE :]}" for line in label.split("\n")
    )
    plain = (re.sub(r"[\x00-\x1f\x7f-\x9f]", "�", line) for line in lines)
    return '"' + r"\n".join(escape(line).replace("\\", r"\\") for line in plain) + '"'
