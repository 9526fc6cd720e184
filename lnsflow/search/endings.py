"""Why a phase or a search ended."""

from dataclasses import dataclass, replace

from lnsflow.errors import blame
from lnsflow.search.result import Result
from lnsflow.stages.protocols import Stop
from lnsflow.stages.state import State


@dataclass(frozen=True)
class Ending:
    """`reason` is a word for programs, and `detail` a phrase for people."""

    reason: str
    detail: str

    def of(self, result: Result) -> Result:
        return replace(result, stop_reason=self.reason, stop_detail=self.detail)


TIME_LIMIT = Ending("time_limit", "the time limit was reached")
INTERRUPTED = Ending("interrupted", "it was interrupted")
PROOFS = {
    "optimal": Ending("optimal", "the best solution is proved optimal"),
    "infeasible": Ending("infeasible", "the model is proved infeasible"),
    "unbounded": Ending("unbounded", "the model is proved unbounded"),
}


def by_rule(rules: dict[str, Stop], state: State, phase: str | None = None) -> Ending | None:
    """The first of `rules` that holds."""
    for key, rule in rules.items():
        with blame(rule):
            if rule(state):
                owner = "the strategy" if phase is None else f"the phase {phase!r}"
                return Ending(getattr(rule, "stage_name", key), f"the stop rule {key!r} of {owner} was met")
    return None
