"""What a view can hear of a running solver. This imports nothing that needs POSIX."""


class Watcher:
    """Hears what happens while a solver runs. This one ignores it all."""

    shows_output = False

    def tick(self) -> None:
        """Called several times a second."""

    def compiling(self) -> None:
        """The solver has begun to compile a kernel."""

    def output(self, data: bytes, warming_up: bool) -> None:
        """The solver printed this. Called only if ``shows_output``."""

    def graded(self, count: int) -> None:
        """So many problems of this run are done."""
