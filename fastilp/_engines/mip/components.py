"""A switch for each part of the solver that is there for speed alone."""

from enum import IntFlag, auto


class Component(IntFlag):
    """The answer must be the same with any of these off; the tests check that it is."""

    PRESOLVE = auto()
    DUAL_REDUCTIONS = auto()  # presolve's rules that keep one optimum, but perhaps not all
    RESTARTS = auto()
    PROBING = auto()
    GOMORY = auto()
    AGGREGATION = auto()
    PATHS = auto()
    CLIQUES = auto()
    IMPLIED_BOUNDS = auto()
    TREE_CUTS = auto()
    STRONG_BRANCHING = auto()
    CONFLICTS = auto()
    CLIQUE_MERGING = auto()
    DECOMPOSITION = auto()
    KNAPSACK = auto()
    SYMMETRY = auto()
    OBJECTIVE_STEP = auto()
    JUMP = auto()
    BACKTRACKING = auto()
    ROUNDING = auto()
    DIVING = auto()
    NEIGHBORHOODS = auto()


ALL = ~Component(0)
