"""Instruction scheduling for a pipelined processor."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from fastilp._base.arguments import whole_number
from fastilp.applications._answer import Answer, solved
from fastilp.modeling import Model

Latencies = dict[Hashable, dict[Hashable, int]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule(Answer):
    """The answer of ``schedule_instructions``.

    Attributes:
        cycles: The cycle in which each instruction is issued, counted from 1, in order of issue.
        length: The last cycle.
    """

    cycles: dict[Hashable, int]
    length: int


def schedule_instructions(
    dependences: Iterable[tuple[Hashable, Hashable, int]],
    *,
    instructions: Iterable[Hashable] = (),
    width: int = 1,
    **options: Any,
) -> Schedule:
    """Issue a processor's instructions in the fewest cycles.

    A greedy schedule limits the length. An instruction has variables only for the window of cycles
    that leaves room for its longest chains of predecessors and successors.

    Args:
        dependences: Triples ``(u, v, latency)``, each of which issues v at least ``latency``
            cycles after u. An instruction is any hashable value.
        instructions: Further instructions, which need have no dependence.
        width: The most instructions that can be issued in one cycle.
        **options: Those of ``fastilp.solve``.

    Returns:
        A Schedule, with ``cycles`` and ``length``.

    Example:
        >>> fastilp.applications.schedule_instructions([("load", "add", 3)]).cycles
        {'load': 1, 'add': 4}
    """
    width = whole_number(width, "width", 1)
    before, after, order = _graph(dependences, instructions)
    head, tail = _chain_lengths(order, before), _chain_lengths(order[::-1], after)
    greedy = _list_schedule(sorted(order, key=lambda v: -tail[v]), before, width)
    horizon = max(greedy.values(), default=0)
    window = {v: np.arange(1 + head[v], 1 + horizon - tail[v]) for v in order}

    model = Model("instruction scheduling")
    length = model.variable("length", lower=-(-len(order) // width), upper=horizon, integer=True)
    at = {v: model.variables(f"at{k}", len(window[v]), binary=True) for k, v in enumerate(order)}
    in_cycle: dict[int, list[Any]] = {}
    for k, v in enumerate(order):
        model.add(at[v].sum() == 1, f"once{k}")
        model.add(window[v] @ at[v] + tail[v] <= length, f"in_time{k}")
        for u, latency in before[v].items():
            # By any cycle t, v is issued only if u was by t - latency. This is tighter than
            # comparing the two cycle numbers.
            t = window[v][window[v] - latency < window[u][-1], np.newaxis]
            model.add((window[v] <= t) @ at[v] <= (window[u] <= t - latency) @ at[u])
        for cycle, variable in zip(window[v].tolist(), at[v], strict=True):
            in_cycle.setdefault(cycle, []).append(variable)
    model.add((sum(issued[1:], issued[0]) <= width for issued in in_cycle.values()), "width")
    model.minimize(length)

    start = np.concatenate([[horizon], *(window[v] == greedy[v] for v in order)])
    solution = solved(model, **{"start": start, **options})
    cycles = {v: round(window[v] @ solution[at[v]]) for v in order}
    return Schedule(
        cycles=dict(sorted(cycles.items(), key=lambda item: item[1])),
        length=max(cycles.values(), default=0),
        status=solution.status,
        model=model,
    )


def _graph(
    dependences: Iterable[Any], instructions: Iterable[Hashable]
) -> tuple[Latencies, Latencies, list[Hashable]]:
    """Return each instruction's predecessors and successors, and a topological order."""
    before: Latencies = {v: {} for v in instructions}
    after: Latencies = {v: {} for v in before}
    for dependence in dependences:
        try:
            u, v, latency = dependence
        except (TypeError, ValueError):
            raise ValueError(
                f"dependences must be (earlier, later, latency), but one is {dependence!r}"
            ) from None
        for side in (before, after):
            side.setdefault(u, {})
            side.setdefault(v, {})
        before[v][u] = after[u][v] = max(whole_number(latency, "latency", 0), after[u].get(v, 0))
    try:
        return before, after, list(TopologicalSorter(before).static_order())
    except CycleError as error:
        cycle = " -> ".join(map(repr, error.args[1]))
        raise ValueError(f"dependences must not form a cycle, but have {cycle}") from None


def _chain_lengths(order: list[Hashable], links: Latencies) -> dict[Hashable, int]:
    """Return the cycles taken by the longest chain of links from each instruction."""
    lengths: dict[Hashable, int] = {}
    for v in order:
        lengths[v] = max((lengths[u] + latency for u, latency in links[v].items()), default=0)
    return lengths


def _list_schedule(order: list[Hashable], before: Latencies, width: int) -> dict[Hashable, int]:
    """Put each instruction in turn into the first cycle that can take it."""
    cycles: dict[Hashable, int] = {}
    load: Counter[int] = Counter()
    for v in order:
        cycle = max((cycles[u] + latency for u, latency in before[v].items()), default=1)
        while load[cycle] == width:
            cycle += 1
        cycles[v] = cycle
        load[cycle] += 1
    return cycles
