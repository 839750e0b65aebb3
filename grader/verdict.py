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
    BROKEN_PROBLEM = "broken_problem"
    GRADER_ERROR = "grader_error"

    @property
    def label(self) -> str:
        return self.replace("_", " ")


class Failure(Exception):
    """A solver gave no answer, for the reason in ``verdict``, after ``seconds`` on the clock."""

    def __init__(self, verdict: Verdict, message: str, seconds: float = 0.0) -> None:
        super().__init__(message)
        self.verdict, self.message, self.seconds = verdict, message, seconds
