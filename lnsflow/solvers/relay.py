"""The base of channels that stand between a solver and the search."""

from lnsflow.model.model import Floats
from lnsflow.model.solution import Relaxation
from lnsflow.solvers.protocol import Channel


class Relay(Channel):
    """Passes everything on as it is."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def solution(self, values: Floats) -> None:
        self._channel.solution(values)

    def bound(self, value: float) -> None:
        self._channel.bound(value)

    def relaxation(self, relaxation: Relaxation) -> None:
        self._channel.relaxation(relaxation)

    def nodes(self, count: int) -> None:
        self._channel.nodes(count)

    def warn(self, message: str) -> None:
        self._channel.warn(message)

    def incumbent(self) -> Floats | None:
        return self._channel.incumbent()

    def wait(self) -> None:
        self._channel.wait()
