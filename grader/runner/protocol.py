"""The messages between the grader and a solver's host. host.c mirrors these definitions.

A request is a REQUEST header, then c, a and b as doubles (or m bytes of a pickled Problem).
A reply is a REPLY header, then ``size`` bytes.
"""

from enum import IntEnum
from struct import Struct

# High enough that a solver does not write to them by mistake.
REQUEST_FD = 200
REPLY_FD = 201

REQUEST = Struct("=qqq")  # task, m, n
REPLY = Struct("=qqqqqd")  # MAGIC, event, nanoseconds, peak memory in bytes, size, z
MAGIC = 0x67726164657231


class Task(IntEnum):
    INTOPT = 0
    SIMPLEX = 1
    MODEL = 2
    LOAD = 3  # until then, the host of a submission answers with zeros, to have its overhead timed


class Event(IntEnum):
    READY = 0  # then TAKES_MODELS, or nothing
    ANSWER = 1  # then x, or nothing
    FAILURE = 2  # then a verdict, a newline and a message
    PAUSE = 3  # code is being compiled, until RESUME
    RESUME = 4
    COMPILING = 5
    AGAIN = 6  # a built-in had to load code, and now starts the call afresh


TAKES_MODELS = b"models"
