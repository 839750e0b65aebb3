"""How a piece of work ended, in every engine and from the kernels up."""

from enum import IntEnum

from fastilp._result import Status


class Outcome(IntEnum):
    """Kernels see the members as plain integers, and return them as such.

    A member that has a Status's name becomes that status. ``fastilp.jit`` publishes the values up
    to BAD_INPUT, so those never change.
    """

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    NUMERICAL_ERROR = 3  # rounding errors leave the question open
    NEEDS_MEMORY = 4  # call again with a larger workspace
    NODE_LIMIT = 5
    BAD_INPUT = 6
    PAUSED = 7  # the work or the pivots allowed for this call are spent: call again
    CUT_OFF = 8  # the bound shows that nothing here beats the cutoff
    IN_DOUBT = 9  # a quick method cannot decide, and leaves it to a careful one
    EXHAUSTED = 10  # no open node is left
    CHECKPOINT = 11  # something other than the node loop is due, such as cuts or heuristics
    RUNNING = 12  # one part of a method has ended, and the next should begin
    FOUND = 13  # a heuristic has left a point that looks feasible
    INTEGRAL = 14  # the node's own LP solution looks feasible, and the node waits for a verdict
    RESTART = 15  # the search should begin again on a smaller problem


STATUS_OF: dict[int, Status] = {o: Status[o.name] for o in Outcome if o.name in Status.__members__}
