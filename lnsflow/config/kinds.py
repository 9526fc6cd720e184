"""The kinds of stage, each with its hook and its protocol."""

from dataclasses import dataclass

from lnsflow.search.executor import Executor
from lnsflow.search.host import Host
from lnsflow.solvers.protocol import Solver
from lnsflow.stages import protocols


@dataclass(frozen=True)
class Kind:
    name: str
    protocol: type

    @property
    def hook(self) -> str:
        return f"lnsflow_{self.name}s"

    @property
    def methods(self) -> list[str]:
        """What the protocol asks a stage to have."""
        members = vars(self.protocol).items()
        return [name for name, each in members if callable(each) and (name == "__call__" or name[0] != "_")]


KINDS = {
    kind.name: kind
    for kind in (
        Kind("neighborhood", protocols.Neighborhood),
        Kind("reference", protocols.Reference),
        Kind("size", protocols.Size),
        Kind("solver", Solver),
        Kind("selector", protocols.Selector),
        Kind("reward", protocols.Reward),
        Kind("acceptance", protocols.Acceptance),
        Kind("diversification", protocols.Diversification),
        Kind("pool", protocols.Pool),
        Kind("population", protocols.Population),
        Kind("stop", protocols.Stop),
        Kind("host", Host),
        Kind("executor", Executor),
    )
}


def kind_of(hint: object) -> Kind | None:
    """The kind whose protocol is the type `hint`."""
    return next((kind for kind in KINDS.values() if kind.protocol is hint), None)
