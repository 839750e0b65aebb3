"""The settings that decide verdicts."""

from dataclasses import dataclass

from grader.verdict import Verdict

MEGABYTE = 2**20
PASS_MARK = 80  # the course's


def mark(score: int, pass_mark: int, verdict: Verdict | None) -> str:
    """Return "pass" or "fail", or "regrade" if it was the grader that ended the run too soon."""
    if score >= pass_mark:
        return "pass"
    return "regrade" if verdict == Verdict.GRADER_ERROR else "fail"


@dataclass(frozen=True)
class Rules:
    """The defaults are the course's, where it has one."""

    time_limit: float | None = 120.0  # seconds for all problems together
    problem_limit: float | None = None  # seconds for each
    keep_going: bool = False
    z_only: bool = False
    tolerance: float = 1e-6
    memory_limit: float = 1024.0  # MB
    output_limit: float = 256.0  # MB for each problem
    repeat: int = 1

    @property
    def longest_call(self) -> float:
        """The most seconds that one problem can be given."""
        limits = [limit for limit in (self.time_limit, self.problem_limit) if limit is not None]
        return min(limits, default=float("inf"))

    def describe(self) -> str:
        """Put in words the rules that two runs must share to be ranked together."""
        parts = []
        if self.time_limit is not None:
            parts.append(f"{self.time_limit:g} s in all")
        if self.problem_limit is not None:
            parts.append(f"{self.problem_limit:g} s a problem")
        parts.append("going on after a failure" if self.keep_going else "first failure ends a run")
        parts.append("z alone checked" if self.z_only else "z and x checked")
        if self.tolerance != Rules.tolerance:
            parts.append(f"tolerance {self.tolerance:g}")
        return ", ".join(parts)
