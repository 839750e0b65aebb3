"""Split one search between threads, in rounds.

Each open node on the stack is a self-contained tableau. A round deals them out to copies of the
workspace, runs each for the same amount of work, and gathers what is left on the first stack
again. Rounds are measured in work, not time, so the result does not depend on scheduling.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fastilp._base.types import Floats, Ints
from fastilp._engines.dense.driver.memory import allocate, resized, workspace_in
from fastilp._engines.dense.settings import Settings
from fastilp._engines.dense.state import Tableau, Workspace
from fastilp._engines.dense.tree.advance import advance
from fastilp._engines.outcome import Outcome
from fastilp._options import Crew


def _nodes_of(w: Workspace) -> Floats:
    """Return the stack as a matrix with one tableau in each row."""
    end = w.first_tableau + w.capacity * w.tableau_size
    return w.stack[w.first_tableau : end].reshape(w.capacity, w.tableau_size)


def _field(nodes: Floats, name: str) -> Ints:
    """Return a view of one integer field of each tableau."""
    return nodes.view(np.int64)[:, Tableau.fields[name][1] // 8]


def _open_nodes(w: Workspace) -> Floats:
    """Return copies of the open nodes that can stand anywhere, as each holds its own U."""
    stack = _nodes_of(w)
    nodes, basis = stack[1 : w.top + 1].copy(), w.tableau_size - (w.rows - w.m) * w.width
    below = _field(nodes, "basis_below")
    nodes[:, basis:] = stack[np.arange(1, w.top + 1) - below, basis:]
    below[:] = 0
    return nodes


class Team:
    """The helper threads of one search, and their memory."""

    def __init__(self, threads: int, crew: Crew | None = None) -> None:
        self._threads = threads if crew is None else 1 + crew.size
        self._pool = crew or ThreadPoolExecutor(threads - 1, thread_name_prefix="fastilp")
        self._round = Settings.team_round if crew is None else int(crew.round_work)
        self._copies: list[Floats] = []

    def close(self) -> None:
        """Let the threads end."""
        if isinstance(self._pool, ThreadPoolExecutor):
            self._pool.shutdown(wait=False)

    def run(self, memory: Floats, node_limit: int) -> tuple[Floats, int]:
        """Run one round. Return the workspace, which may have moved, and the outcome."""
        w = workspace_in(memory)
        workers = min(self._threads, w.top)
        deciding = not w.rooted or w.scout_base or w.nodes >= min(w.lattice_at, w.scout_at)
        too_large = w.top * w.tableau_size > Settings.max_dealt
        if deciding or too_large or workers < 2 or node_limit - w.nodes < workers:
            return memory, advance(memory, Settings.team_alone, node_limit, False)

        limit = int(w.nodes + (node_limit - w.nodes) // workers)
        counts = w.nodes, w.iterations
        copies = self._deal(memory, workers)
        futures = [self._pool.submit(advance, copy, self._round, limit, True) for copy in copies]
        outcomes = [
            advance(memory, self._round, limit, True),
            *(future.result() for future in futures),
        ]
        helpers = [workspace_in(copy) for copy in copies]
        while w.capacity < w.top + sum(h.top for h in helpers) + 2:
            memory = resized(memory, 2 * len(memory))
            w = workspace_in(memory)
        _gather(w, helpers, counts)
        return memory, Outcome.NEEDS_MEMORY if Outcome.NEEDS_MEMORY in outcomes else Outcome.PAUSED

    def _deal(self, memory: Floats, workers: int) -> list[Floats]:
        self._copies = [copy for copy in self._copies if len(copy) == len(memory)]
        self._copies += [allocate(len(memory)) for _ in range(workers - 1 - len(self._copies))]
        w = workspace_in(memory)
        fixed = len(memory) - w.spare + w.first_tableau + w.tableau_size  # with the root
        nodes = _open_nodes(w)
        for k, copy in enumerate([memory, *self._copies[: workers - 1]]):
            copy[:fixed] = memory[:fixed]
            worker, share = workspace_in(copy), nodes[k::workers]
            _nodes_of(worker)[1 : len(share) + 1] = share
            worker.top = len(share)
        return self._copies[: workers - 1]


def _gather(w: Workspace, helpers: list[Workspace], counts: tuple[int, int]) -> None:
    """Merge the helpers' findings and open nodes into w, with the deepest nodes on top."""
    for helper in helpers:
        w.nodes += helper.nodes - counts[0]
        w.iterations += helper.iterations - counts[1]
        w.deferred = max(w.deferred, helper.deferred)
        w.unresolved = max(w.unresolved, helper.unresolved)
        if helper.best > w.best:
            w.best, w.wanted, w.cutoff = helper.best, helper.wanted, helper.cutoff
            w.incumbent[:] = helper.incumbent
    nodes = np.concatenate([_open_nodes(worker) for worker in (w, *helpers)])
    depths = _field(nodes, "depth")
    w.top = len(nodes)
    _nodes_of(w)[1 : len(nodes) + 1] = nodes[np.argsort(depths, kind="stable")]
