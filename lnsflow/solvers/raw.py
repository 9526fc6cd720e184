"""Raw parameters can make a back end solve another model, so they void its proofs unless known to be harmless."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from lnsflow.solvers.protocol import Backend, Job, Outcome, Status
from lnsflow.solvers.relay import Relay

# They log, seed, stop early, or choose among sound methods. Adapters know that a stop at a gap is no optimum.
_HARMLESS = {
    "HiGHS": r"""
        output_flag | log_\w+ | mip_report_level | mip_min_logging_interval | random_seed | threads | parallel
        | time_limit | mip_max_(nodes|stall_nodes|leaves|improving_sols|start_nodes) | mip_(rel|abs)_gap
        | presolve | presolve_rule_off | mip_root_presolve_only | simplex_(\w+_)?strategy
        | mip_heuristic_\w+ | mip_detect_symmetry | mip_allow_\w+ | mip_pscost_minreliable | mip_find_analytic_centre
        | mip_lp_age_limit | mip_pool_(age|soft)_limit
    """,
    "SCIP": r"""
        (display|randomization|timing|heuristics|nodeselection|branching|estimation|separating|cutselection)/.+
        | limits/(time|softtime|memory|nodes|totalnodes|stallnodes|solutions|bestsol|maxsol|restarts|gap|absgap)
        | .+/(maxrounds|maxprerounds|maxrestarts|presolpairwise|sepafreq) | propagating/\w+/freq | conflict/enable
        | misc/(usesymmetry|catchctrlc) | lp/(threads|initalgorithm|resolvealgorithm|pricing) | parallel/.+
    """,
    "CP-SAT": r"""
        log_\w+ | random_seed | num_(search_)?workers | interleave_search | catch_sigint_signal
        | max_(time_in_seconds|deterministic_time|number_of_conflicts|memory_in_mb|presolve_iterations|num_cuts)
        | (relative|absolute)_gap_limit | stop_after_first_solution | search_branching | cp_model_presolve
        | (linearization|symmetry|cp_model_probing|cut)_level | optimize_with_core | hint_conflict_limit
        | use_(lns|rins_lns|feasibility_pump|feasibility_jump) | num_violation_ls | randomize_search
    """,
    "Gurobi and its like": r"(?i: OutputFlag | LogFile | Seed | Threads | MIPFocus | Heuristics | Cuts | Presolve )",
}
_B = TypeVar("_B", bound=Backend)
_Call = Callable[[_B, Job], Outcome]


def passes_parameters_to(library: str) -> Callable[[_Call[_B]], Any]:
    """For the `__call__` of a solver that hands its `parameters` to `library`."""
    harmless = re.compile(_HARMLESS[library], re.VERBOSE)

    def decorate(call: _Call[_B]) -> _Call[_B]:
        @wraps(call)
        def guarded(self: _B, job: Job) -> Outcome:
            if not (unknown := [name for name in self.parameters if not harmless.fullmatch(name)]):
                return call(self, job)
            job.channel.warn(
                f"the raw parameter{'s' * (len(unknown) > 1)} {', '.join(map(repr, unknown))} may change what is "
                "solved, so this solver's proofs and bounds do not count"
            )
            outcome = call(self, replace(job, channel=WithoutBounds(job.channel)))
            status = Status.FOUND if outcome.solutions else Status.NOTHING
            return replace(outcome, status=status, bound=-np.inf)

        return guarded

    return decorate


class WithoutBounds(Relay):
    """A relaxation passes, as its bound is checked against the model's own numbers."""

    def bound(self, value: float) -> None:
        """It proves nothing."""
