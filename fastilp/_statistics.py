"""Where a solve's time went."""

from dataclasses import dataclass


@dataclass(slots=True)
class Phase:
    """One kind of work in a solve.

    Attributes:
        seconds: The time that it took.
        calls: How often it began.
        solutions: How many new best solutions it found.
        cuts: How many of its cuts entered the LP.
    """

    seconds: float = 0.0
    calls: int = 0
    solutions: int = 0  # new best solutions
    cuts: int = 0  # cuts that entered the LP


class Statistics(dict[str, Phase]):
    """A solve's phases by name, such as "presolve", "cuts/gomory" or "tree". It prints as a table.

    No time is counted twice, so the phases add up to the solve. With an executor, the workers'
    phases come on top. The names may change as the engines do.

    Example:
        >>> problem = fastilp.Problem([1, 2], [[2, 2]], row_lower=3, integrality=1)
        >>> statistics = fastilp.solve(problem, method="sparse").statistics
        >>> statistics["presolve"].calls
        1
    """

    def __missing__(self, name: str) -> Phase:
        return Phase()

    def seconds(self, group: str = "") -> float:
        """Add up the time of a group of phases.

        Args:
            group: What their names begin with, such as "cuts". By default every phase counts.

        Returns:
            Their time in seconds.

        Example:
            >>> statistics = fastilp.solve(fastilp.Problem([1])).statistics
            >>> statistics.seconds("cuts") <= statistics.seconds()
            True
        """
        return sum(phase.seconds for name, phase in self.items() if name.startswith(group))

    def add(self, other: "Statistics") -> None:
        """Count another solve's phases in with these.

        Args:
            other: The statistics to add, which stay as they are.

        Example:
            >>> total = fastilp.Statistics()
            >>> for cost in (1, 2):
            ...     total.add(fastilp.solve(fastilp.Problem([cost])).statistics)
        """
        for name, more in other.items():
            phase = self.setdefault(name, Phase())
            phase.seconds += more.seconds
            phase.calls += more.calls
            phase.solutions += more.solutions
            phase.cuts += more.cuts

    def __str__(self) -> str:
        total, line = self.seconds() or 1.0, "{:<28} {:>9} {:>6} {:>8} {:>9} {:>7}".format
        lines = [line("phase", "seconds", "share", "calls", "solutions", "cuts")]
        for name, phase in sorted(self.items(), key=lambda item: -item[1].seconds):
            counts = (f"{n:,}" if n else "" for n in (phase.calls, phase.solutions, phase.cuts))
            lines.append(
                line(name, f"{phase.seconds:.4f}", f"{phase.seconds / total:.0%}", *counts)
            )
        return "\n".join(text.rstrip() for text in lines)
