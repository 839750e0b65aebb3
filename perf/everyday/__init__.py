"""Twenty kinds of model that people write, each written the naive way, at two sizes.

A generator takes a random generator and a size. Big-M rows and all symmetry are left in.
"""

import numpy as np

import fastilp
from perf.everyday import choosing, planning, routing

SIZES = ("small", "medium")

# Each kind with its small and its medium size. All fit the free licence of Gurobi.
KINDS = {
    kind.__name__: (kind, dict(zip(SIZES, sizes, strict=True)))
    for kind, *sizes in (
        (planning.facility_location, 6, 22),
        (planning.bin_packing, 10, 30),
        (planning.job_shop, 4, 7),
        (planning.lot_sizing, 2, 6),
        (planning.roster, 7, 24),
        (planning.unit_commitment, 3, 12),
        (planning.assignment, 4, 8),
        (routing.tour, 8, 20),
        (routing.vehicle_routing, 6, 11),
        (routing.network, 8, 24),
        (routing.colouring, 10, 28),
        (routing.independent_set, 25, 80),
        (choosing.set_cover, 40, 220),
        (choosing.sudoku, 2, 3),
        (choosing.queens, 8, 30),
        (choosing.correlated_knapsack, 30, 300),
        (choosing.line_up, 40, 400),
        (choosing.subset_sum, 14, 30),
        (choosing.balanced_teams, 8, 18),
        (choosing.equations, 6, 18),
    )
}


def generate(name: str, size: str, seed: int) -> fastilp.Problem:
    """Return one problem of a kind. The same arguments give the same problem."""
    kind, sizes = KINDS[name]
    return kind(np.random.default_rng([seed, *name.encode()]), sizes[size]).problem()
