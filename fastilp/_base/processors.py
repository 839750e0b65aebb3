"""How many processors this process may use."""

import os


def processor_count() -> int:
    """Count those that it is allowed to run on, where the system says."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
