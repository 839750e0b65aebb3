"""Which problems the dense engine takes. Importing this does not load Numba."""

# A rebuild cannot be interrupted, and at this size it takes about a tenth of a second.
MAX_ENTRIES = 1 << 19
MAX_SIDE = 1 << 15


def fits(m: int, n: int) -> bool:
    """Whether an m x n tableau is small enough."""
    return m * n <= MAX_ENTRIES and m <= MAX_SIDE and n <= MAX_SIDE
