"""The textbook algorithm's branch-and-bound tree."""

from contextlib import suppress
from math import inf
from typing import Any

from fastilp._base.arguments import whole_number
from fastilp._problem import Problem
from fastilp.plots._style import GREEN, GREY, ORANGE, RED, SKY, new_axes, require_problem
from fastilp.textbook._branch_and_bound import branch_and_bound
from fastilp.textbook._notation import limit_text, number_text
from fastilp.textbook._observer import Fate, Node, Observer, TooManyNodes
from fastilp.textbook._program import Number
from fastilp.textbook._standard_form import StandardForm, standard_form

_LOOKS = {
    Fate.BRANCHED: ("branched", SKY),
    Fate.INCUMBENT: ("integer", GREEN),
    Fate.BOUNDED: ("pruned by bound", ORANGE),
    Fate.INFEASIBLE: ("infeasible", RED),
    Fate.UNBOUNDED: ("unbounded", GREY),
    Fate.TOO_FAR: ("too far from the root", GREY),
    Fate.WAITING: ("waiting", GREY),
}
_MOST_LABELLED = 45  # a larger tree is drawn as dots
_MOST_VALUES = 3  # a longer x is left out of the labels


class _Collector(Observer):
    def __init__(self, node_limit: int) -> None:
        self.node_limit = node_limit
        self.nodes: dict[int, Node] = {}

    def opened(self, node: Node) -> None:
        if node.number == 0 and self.nodes:  # the search for any integer point is another tree
            raise TooManyNodes
        super().opened(node)

    def decided(self, node: Node, best: Number) -> None:
        self.nodes[node.number] = node


def tree(problem: Problem, *, node_limit: int = 200) -> Any:
    """Draw the nodes that ``fastilp trace`` goes through, numbered as it numbers them.

    Args:
        problem: A small problem whose variables are real or integer.
        node_limit: The most nodes to draw.

    Returns:
        A matplotlib Figure.

    Example:
        >>> problem = fastilp.Problem([2, 3], [[2, 4]], row_lower=7, integrality=1)
        >>> fastilp.plots.tree(problem).savefig("tree.svg")
    """
    require_problem(problem)
    standard = standard_form(problem, exact=False)
    collector = _Collector(whole_number(node_limit, "node_limit", 1))
    title = f"Branch and bound, stopped at {node_limit} nodes"
    with suppress(TooManyNodes):
        z = branch_and_bound(standard.program, standard.integers, collector).z
        outcome = "infeasible" if z == -inf else f"optimum {number_text(standard.objective(z))}"
        title = f"Branch and bound: {outcome}"
    nodes = [collector.nodes[number] for number in sorted(collector.nodes)]
    if nodes[0].fate is Fate.UNBOUNDED:
        title = "Branch and bound: the relaxation is unbounded"

    places = _layout(nodes)
    width, depth = (1 + max(abs(place[k]) for place in places.values()) for k in (0, 1))
    labelled = len(nodes) <= _MOST_LABELLED
    size = (max(6, 1.45 * width), 1.05 * depth + 0.9) if labelled else (9, 6)
    with new_axes(*size) as axes:
        for node in nodes:
            _draw_node(axes, standard, node, places, labelled)
        for fate, (label, colour) in _LOOKS.items():
            if any(node.fate is fate for node in nodes):
                axes.plot([], [], "s", color=colour, label=label)
        axes.set(xlim=(-0.55, width - 0.45), ylim=(0.55 - depth, 0.45), title=title)
        axes.set_axis_off()
        axes.figure.legend(loc="outside lower center", ncols=4)
    return axes.figure


def _layout(nodes: list[Node]) -> dict[Node, tuple[float, int]]:
    """Give each leaf a column, from left to right, and centre each parent above its children."""
    children: dict[Node, list[Node]] = {node: [] for node in nodes}
    depths = {nodes[0]: 0}
    for node in nodes:
        if node.parent:
            children[node.parent].append(node)
            depths[node] = depths[node.parent] + 1
    across: dict[Node, float] = {}
    pending = [nodes[0]]
    while pending:
        node = pending.pop()
        pending += reversed(children[node])
        if not children[node]:
            across[node] = len(across)
    for node in reversed(nodes):
        if children[node]:
            across[node] = sum(across[child] for child in children[node]) / len(children[node])
    return {node: (across[node], -depths[node]) for node in nodes}


def _draw_node(
    axes: Any,
    standard: StandardForm,
    node: Node,
    places: dict[Node, tuple[float, int]],
    labelled: bool,
) -> None:
    x, y = places[node]
    colour = _LOOKS[node.fate][1]
    centred = {"ha": "center", "va": "center", "fontsize": 9}
    if node.parent and node.branch:
        above = places[node.parent]
        axes.plot([above[0], x], [above[1], y], color=GREY, linewidth=0.8, zorder=1)
        if labelled:
            blank = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            text = _branch_text(standard, *node.branch)
            axes.text(0.45 * above[0] + 0.55 * x, y + 0.5, text, bbox=blank, **centred)
    if labelled:
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour, "linewidth": 2}
        axes.text(x, y, _node_text(standard, node), bbox=box, **centred)
    else:
        axes.plot(x, y, "o", color=colour, markersize=8 if node.fate is Fate.INCUMBENT else 4)


def _branch_text(standard: StandardForm, k: int, sign: int, limit: int) -> str:
    j, direction = standard.sources[k]
    value = number_text(standard.shifts[j] + direction * limit)
    return limit_text(standard.names[j], direction * sign, value)


def _node_text(standard: StandardForm, node: Node) -> str:
    z, x = node.solution
    if abs(z) == inf:
        return f"{node.number}: {_LOOKS[node.fate][0]}"
    text = f"{node.number}: z = {number_text(standard.objective(z))}"
    if len(standard.names) > _MOST_VALUES:
        return text
    return f"{text}\n({', '.join(map(number_text, standard.point(x)))})"
