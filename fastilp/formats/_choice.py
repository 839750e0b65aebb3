"""The names of the formats."""

# "lp" is either dialect when reading, and CPLEX's when writing.
FORMATS = ("course", "mps", "fixed-mps", "lp", "cplex-lp", "lpsolve-lp")


def check_format(format: str | None) -> None:
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, but is {format!r}")
