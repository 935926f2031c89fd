"""Lays a graph out in columns, from left to right, and writes it as SVG."""

import html
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from unicodedata import east_asian_width

_LETTER, _LINE, _PAD, _COLUMN_GAP, _ROW_GAP, _MARGIN = 7.9, 18, 12, 64, 18, 16
_SWEEPS = 8


@dataclass
class Node:
    title: str
    lines: list[str]
    is_table: bool
    sentence: str = ""


@dataclass
class Graph:
    nodes: list[Node] = field(default_factory=list)
    edges: list[tuple[int, int]] = field(default_factory=list)


@dataclass(eq=False)
class _Box:
    """A node, or a place that an edge passes through in a column that it only crosses."""

    column: int
    width: float = 0
    height: float = 0
    x: float = 0
    middle: float = 0
    neighbours: list["_Box"] = field(default_factory=list)


def _columns(graph: Graph) -> list[int]:
    """Each node's longest path from the left. An edge that would close a cycle does not count."""
    following: list[list[int]] = [[] for _ in graph.nodes]
    for start, end in graph.edges:
        following[start].append(end)
    finished, seen = [], set()
    for root in range(len(graph.nodes)):
        stack = [(root, False)]
        while stack:
            node, is_done = stack.pop()
            if is_done:
                finished.append(node)
            elif node not in seen:
                seen.add(node)
                stack += [(node, True), *((other, False) for other in following[node])]
    rank, columns = {node: index for index, node in enumerate(finished)}, [0] * len(graph.nodes)
    for node in reversed(finished):
        for other in following[node]:
            if rank[other] < rank[node]:
                columns[other] = max(columns[other], columns[node] + 1)
    return columns


def _arrange(boxes: list[_Box]) -> tuple[float, float]:
    """Moves each box towards its neighbours' middle, which untangles most edges."""
    columns: list[list[_Box]] = [[] for _ in range(1 + max((b.column for b in boxes), default=0))]
    for box in boxes:
        columns[box.column].append(box)
    for sweep in range(_SWEEPS):
        for column in columns[:: -1 if sweep % 2 else 1]:
            wishes = {box: fmean(o.middle for o in box.neighbours or [box]) for box in column}
            column.sort(key=wishes.__getitem__)
            bottom = float("-inf")
            for box in column:
                box.middle = max(wishes[box], bottom + _ROW_GAP + box.height / 2)
                bottom = box.middle + box.height / 2
            drift = fmean([box.middle - wishes[box] for box in column] or [0])
            for box in column:
                box.middle -= drift
    top, left = min((box.middle - box.height / 2 for box in boxes), default=0), float(_MARGIN)
    for column in columns:
        width = max((box.width for box in column), default=0)
        for box in column:
            box.x, box.width, box.middle = left, width, box.middle - top + _MARGIN
        left += width + _COLUMN_GAP
    return left - _COLUMN_GAP + _MARGIN, _MARGIN + max(
        (b.middle + b.height / 2 for b in boxes), default=0
    )


def _edge(route: list[_Box], is_backward: bool) -> str:
    offset = 8 * is_backward  # Keeps it off the edge that runs the other way.
    path = f"M{route[0].x + route[0].width:.0f},{route[0].middle + offset:.0f}"
    for before, box in pairwise(route):
        between, y = box.x - _COLUMN_GAP / 2, box.middle + offset
        path += f" C{between:.0f},{before.middle + offset:.0f}"
        path += f" {between:.0f},{y:.0f} {box.x:.0f},{y:.0f}"
        path += f" h{box.width:.0f}" * (box is not route[-1])
    end = "start" if is_backward else "end"
    return f'<path d="{path}" fill="none" stroke="#64748b" marker-{end}="url(#tip)"/>'


def _shape(node: Node, box: _Box) -> str:
    top, centre = box.middle - box.height / 2, box.x + box.width / 2
    fill, stroke, corner = (
        ("#e8f0fb", "#3b6bb0", 4) if node.is_table else ("#fdf3e1", "#b7791f", 24)
    )
    texts = "".join(
        f'<text x="{centre:.0f}" y="{top + _PAD / 2 + _LINE * (row + 0.75):.0f}" '
        f'font-weight="{"normal" if row else "bold"}">{html.escape(text)}</text>'
        for row, text in enumerate([node.title, *node.lines])
    )
    return (
        f"<g><title>{html.escape(node.sentence or node.title)}</title>"
        f'<rect x="{box.x:.0f}" y="{top:.0f}" width="{box.width:.0f}" height="{box.height:.0f}" '
        f'rx="{corner}" fill="{fill}" stroke="{stroke}"/>{texts}</g>'
    )


def svg(graph: Graph) -> str:
    boxes = []
    for node, column in zip(graph.nodes, _columns(graph), strict=True):
        texts = [node.title, *node.lines]
        letters = max(sum(1 + (east_asian_width(c) in "WF") for c in text) for text in texts)
        boxes.append(_Box(column, letters * _LETTER + 2 * _PAD, len(texts) * _LINE + _PAD))
    routes = []
    for start, end in graph.edges:
        left, right = sorted((boxes[start], boxes[end]), key=lambda box: box.column)
        route = [left, *(_Box(column) for column in range(left.column + 1, right.column)), right]
        for one, other in pairwise(route):
            one.neighbours.append(other)
            other.neighbours.append(one)
        routes.append((route, left is boxes[end]))
    width, height = _arrange([*boxes, *(box for route, _ in routes for box in route[1:-1])])
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
            f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="monospace" font-size="13" '
            'text-anchor="middle" fill="#1c2733">',
            '<rect width="100%" height="100%" fill="white"/>',
            '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" '
            'orient="auto-start-reverse"><path d="M0,0 L8,4 L0,8 z" fill="#64748b"/></marker>',
            *(_edge(*route) for route in routes),
            *(_shape(node, box) for node, box in zip(graph.nodes, boxes, strict=True)),
            "</svg>\n",
        ]
    )
