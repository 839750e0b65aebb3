"""The algorithms behind ``solve``. Each takes a Problem, and none reads or writes a file."""
