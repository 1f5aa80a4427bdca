"""How objects show themselves in a notebook: plain HTML, with no script, so that it also shows
where a notebook is not trusted."""
from __future__ import annotations

import collections
import html
from typing import TYPE_CHECKING, Iterable, Sequence

if TYPE_CHECKING:
    from .tree import Node, Tree

_NODES_SHOWN = 127
_LEVELS_OPEN = 2


def _text(value: object) -> str:
    """A name that was not UTF-8 must not stop the notebook from being saved."""
    if isinstance(value, float):
        return f"{value:,.3f}" if abs(value) < 1000 else f"{value:,.0f}"
    if isinstance(value, int):
        return f"{value:,}"
    return html.escape(str(value).encode(errors="backslashreplace").decode())


def table(title: str, heading: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    return (f"<p><b>{_text(title)}</b></p><table><thead>{line('th', heading)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>")


def outline(title: str, tree: Tree, unit: str) -> str:
    """The top of a tree, whose branches fold."""
    shown, waiting = {}, collections.deque([0])
    while waiting:
        node = shown[waiting[0]] = tree[waiting[0]]
        waiting.popleft()
        if node.yes is not None and node.no is not None \
                and len(shown) + len(waiting) + 2 <= _NODES_SHOWN:
            waiting += node.yes, node.no

    def branch(node: Node, answer: str, level: int) -> str:
        # A tree from an htsvoice has no occupancies or gains.
        facts = f" ({node.occupancy:,.0f} {unit}s)" if node.occupancy else ""
        if node.yes is None or node.no is None:
            return f"<div>{answer}leaf {node.leaf}{facts}</div>"
        gain = f", gain {_text(node.gain)}" if node.gain else ""
        asks = f"{answer}<code>{_text(node.question)}</code>{facts}{gain}"
        if node.yes not in shown:
            return f"<div>{asks} &hellip;</div>"
        return (f"<details{' open' if level < _LEVELS_OPEN else ''}>"
                f"<summary style='display:list-item'>{asks}</summary>"
                f"<div style='margin-left:1.5em'>{branch(shown[node.yes], 'yes: ', level + 1)}"
                f"{branch(shown[node.no], 'no: ', level + 1)}</div></details>")

    return f"<p><b>{_text(title)}</b></p>{branch(shown[0], '', 0)}"
