"""Draws the tables and the arguments between them. Arrows run from looking to looked."""

import html
from collections.abc import Callable, Sequence
from pathlib import Path

from crosstable.cli.drawing import Graph, Node, svg
from crosstable.errors import DataError
from crosstable.support.text import clipped, printable
from crosstable.system.key import Key
from crosstable.system.sentences import Sentence

Renderer = Callable[[Graph], str]
_LISTED_COLUMNS, _LABEL_LENGTH = 8, 44


def _label(text: str) -> str:
    return clipped(printable(text), _LABEL_LENGTH)


def draw(key: Key, sentences: Sequence[Sentence], render: Renderer) -> str:
    definition, graph, places = key.definition, Graph(), {}
    for table in (*definition.tables, *definition.public_tables):
        # A column of a file takes several cells, which are named after it and its type.
        names = list(dict.fromkeys(column.name.rsplit(":", 1)[0] for column in table.columns))
        if len(names) > _LISTED_COLUMNS:
            names[_LISTED_COLUMNS - 1 :] = [f"and {len(names) - _LISTED_COLUMNS + 1:,} more"]
        if table in definition.public_tables:
            names = ["public rows"]
        places[table.table] = len(graph.nodes)
        graph.nodes.append(Node(_label(table.name), list(map(_label, names)), is_table=True))
    for argument, sentence in zip(
        key.definition.arguments, sentences, strict=False
    ):  # These come first.
        own, kind = len(graph.nodes), argument.kind.replace("_", " ")
        graph.nodes.append(Node(_label(argument.name), [kind], False, sentence.text))
        graph.edges += dict.fromkeys((places[view.table], own) for view in argument.looking)
        graph.edges += dict.fromkeys((own, places[view.table]) for view in argument.looked)
    return render(graph)


def _mermaid(graph: Graph) -> str:
    def escaped(text: str) -> str:
        return "".join(c if c.isalnum() or c in " ,-" else f"#{ord(c)};" for c in text)

    lines = ["flowchart LR"]
    for number, node in enumerate(graph.nodes):
        text = f'"{escaped(node.title)}<br>{escaped(", ".join(node.lines))}"'
        lines.append(f"  n{number}[{text}]" if node.is_table else f"  n{number}([{text}])")
    lines += [f"  n{start} --> n{end}" for start, end in graph.edges]
    return "\n".join(lines) + "\n"


def _page(graph: Graph) -> str:
    claims = "".join(
        f"<li><b>{html.escape(node.title)}</b>: {html.escape(node.sentence)}</li>\n"
        for node in graph.nodes
        if not node.is_table
    )
    style = "body{font:15px/1.5 system-ui,sans-serif;margin:2em}figure{margin:0;overflow:auto}"
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        "<title>Tables and arguments</title>\n"
        f"<style>{style}</style>\n<h1>Tables and arguments</h1>\n"
        f"<p>Arrows run from the looking side to the looked side.</p>\n"
        f"<figure>{svg(graph)}</figure>\n<ul>\n{claims}</ul>\n</html>\n"
    )


_RENDERERS: dict[str, Renderer] = {
    ".svg": svg,
    ".html": _page,
    ".htm": _page,
    ".mmd": _mermaid,
    ".mermaid": _mermaid,
    ".md": lambda graph: f"```mermaid\n{_mermaid(graph)}```\n",
}


def renderer_for(path: Path) -> Renderer:
    if path.suffix.lower() not in _RENDERERS:
        raise DataError(f"{path}: a diagram's name must end in one of {' '.join(_RENDERERS)}")
    return _RENDERERS[path.suffix.lower()]
