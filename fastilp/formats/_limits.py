"""The largest input that is read. docs/reference/formats.md states these limits."""

MAX_BYTES = 2**31  # of a file, both before and after decompression
MAX_DIMENSION = 10**8  # rows, and also variables, that a header may announce
