"""A worker's end of its line to the coordinator."""

from collections.abc import Callable

from lnsflow.model.model import Floats
from lnsflow.search.task import Message


class Link:
    """This one only passes messages on."""

    def __init__(self, send: Callable[[Message], None]) -> None:
        self.send = send

    def incumbent(self) -> Floats | None:
        """The search's best solution, if it changed since the last call."""
        return None

    def wait(self) -> None:
        """Return when the coordinator resumes the task."""
