"""Classic applications: give the data, get the answer in the problem's own terms.

Each function builds a ``fastilp.Model`` and solves it; further keyword arguments, such as
``time_limit``, go to ``fastilp.solve``. They are short, and meant to be read and copied.
"""

from fastilp.applications._answer import Answer, NoSolutionError
from fastilp.applications._colouring import Colouring, colour_graph
from fastilp.applications._knapsack import Packing, knapsack
from fastilp.applications._portfolio import Portfolio, product_portfolio
from fastilp.applications._production import ProductionPlan, plan_production
from fastilp.applications._salesman import Tour, travelling_salesman
from fastilp.applications._scheduling import Schedule, schedule_instructions
from fastilp.applications._transport import Shipments, transport

__all__ = [
    "Answer",
    "Colouring",
    "NoSolutionError",
    "Packing",
    "Portfolio",
    "ProductionPlan",
    "Schedule",
    "Shipments",
    "Tour",
    "colour_graph",
    "knapsack",
    "plan_production",
    "product_portfolio",
    "schedule_instructions",
    "transport",
    "travelling_salesman",
]
