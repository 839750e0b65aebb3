"""What can become of one problem."""

from enum import StrEnum


class Verdict(StrEnum):
    """Reports store these values, so none may change."""

    PASS = "pass"
    WRONG_ANSWER = "wrong_answer"
    BAD_SOLUTION_VECTOR = "bad_solution_vector"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    OUTPUT_LIMIT = "output_limit"
    CRASH = "crash"
    COMPILE_ERROR = "compile_error"
    UNSUPPORTED = "unsupported"
    NO_SUBMISSION = "no_submission_found"
    UNCLEAR_SUBMISSION = "unclear_submission"
    UNUSABLE_SUBMISSION = "unusable_submission"
    BROKEN_PROBLEM = "broken_problem"
    GRADER_ERROR = "grader_error"

    @property
    def label(self) -> str:
        return self.replace("_", " ")

    @property
    def reason(self) -> str:
        """What a student may be told when nothing more exact is safe to tell."""
        return _REASONS.get(self, "")

    @property
    def is_general(self) -> bool:
        """Whether it concerns the whole submission, so that no other problem would fare better."""
        return self in _GENERAL


_GENERAL = (
    Verdict.COMPILE_ERROR,
    Verdict.NO_SUBMISSION,
    Verdict.UNCLEAR_SUBMISSION,
    Verdict.UNUSABLE_SUBMISSION,
    Verdict.GRADER_ERROR,
)
_REASONS = {
    Verdict.WRONG_ANSWER: "it did not return the right z",
    Verdict.BAD_SOLUTION_VECTOR: "z is right, but x is not a feasible point with that value",
    Verdict.TIME_LIMIT: "its time ran out",
    Verdict.MEMORY_LIMIT: "it needed more memory than the limit allows",
    Verdict.OUTPUT_LIMIT: "it wrote more than the limit allows",
    Verdict.CRASH: "it crashed",
    Verdict.COMPILE_ERROR: "it does not compile or load",
    Verdict.UNSUPPORTED: "it cannot take this kind of model",
    Verdict.GRADER_ERROR: "the grader failed, through no fault of the submission: grade it again",
}


class Failure(Exception):
    """A solver gave no answer, after ``seconds`` on the clock.

    ``message`` is for whoever runs the grader. ``reason`` goes into the gradebook, so it must say
    nothing of a hidden problem: not its numbers, and nothing that a solver wrote after seeing it.
    """

    def __init__(
        self, verdict: Verdict, message: str, seconds: float = 0.0, reason: str = ""
    ) -> None:
        super().__init__(message)
        self.verdict, self.message, self.seconds, self.reason = verdict, message, seconds, reason

    @classmethod
    def public(cls, verdict: Verdict, message: str, seconds: float = 0.0) -> "Failure":
        """Return a failure whose whole message is safe to publish."""
        return cls(verdict, message, seconds, reason=message)
