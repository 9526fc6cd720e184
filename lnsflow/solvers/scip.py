"""SCIP: through OR-Tools' MPSolver for sub-MIPs, and through PySCIPOpt where it must report while it runs."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from lnsflow.parameters import param
from lnsflow.solvers.answers import GAP, TIGHT, clock_and_nodes
from lnsflow.solvers.mpsolver import solve_with_scip
from lnsflow.solvers.protocol import Backend, Job, Outcome, RawParameters
from lnsflow.solvers.raw import passes_parameters_to

_LEAN: RawParameters = {
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "propagating/probing/maxprerounds": 0,
    "branching/pscost/priority": 100_000,
    "separating/maxroundsroot": 3,
    "separating/maxrounds": 0,
    "constraints/components/maxprerounds": 0,
    "heuristics/alns/freq": -1,
    "heuristics/rins/nwaitingnodes": 0,
    **{f"heuristics/{name}diving/freqofs": 0 for name in ("guided", "pscost", "frac")},
    **{
        f"presolving/{name}/maxrounds": 0
        for name in ("sparsify", "dualsparsify", "domcol", "gateextraction", "implics")
    },
    **{f"constraints/{name}/presolpairwise": False for name in ("linear", "setppc", "logicor", "knapsack", "varbound")},
}
_NO_KNAPSACKS: RawParameters = {"constraints/linear/upgrade/knapsack": False}
_LONG_ROW = 1000
"""SCIP takes a distance for a knapsack, and seeks its cliques in quadratic time: seconds, for a few thousand entries.
No parameter exempts a single row."""
_NO_LNS: RawParameters = {
    f"heuristics/{name}/freq": -1 for name in ("alns", "crossover", "gins", "guideddiving", "lpface", "rens", "rins")
}


@dataclass
class Scip(Backend):
    """SCIP's branch and cut. It is the one solver that takes indicator rows with no bounds, and that proves
    things about any quadratic objective.
    """

    lean: bool = param(False, "Skip what rarely pays in a short solve: symmetry, restarts, probing, strong branching")
    lns: bool = param(True, "Keep SCIP's own LNS heuristics and its guided diving; `lean` drops ALNS even so")
    interface: Literal["auto", "mpsolver", "pyscipopt"] = param(
        "auto", "`auto` is MPSolver, but PySCIPOpt for long solves, as only that reports solutions as they are found"
    )
    heuristics: bool = param(True, "Without any of its heuristics it proves a good hint optimal sooner")

    takes_quadratic = True

    @passes_parameters_to("SCIP")
    def __call__(self, job: Job) -> Outcome:
        is_plain = job.model.quadratic is None and not len(job.model.indicators)
        if not is_plain or self.interface == "pyscipopt" or (self.interface == "auto" and job.live):
            from lnsflow.solvers.scip_session import ScipSession

            return ScipSession(job, self.settings(job)).solve()
        lines = (f"{name} = {_spell(value)}" for name, value in self.settings(job).items())
        return solve_with_scip(job, "\n".join(lines), closes_gap=self.closes_gap)

    @property
    def closes_gap(self) -> bool:
        return not {"limits/gap", "limits/absgap"} & self.parameters.keys()

    def settings(self, job: Job) -> RawParameters:
        """All of SCIP's parameters for one call."""
        limits = job.limits
        seconds, nodes = clock_and_nodes(limits)
        settings = {
            "limits/time": seconds,
            "limits/totalnodes": nodes,
            "limits/stallnodes": limits.stall_nodes,
            "limits/bestsol": limits.solutions,
            "limits/gap": GAP,
            "numerics/feastol": TIGHT if job.careful else 1e-6,
            "randomization/randomseedshift": job.seed,
            "misc/catchctrlc": False,
        }
        given = {name: value for name, value in settings.items() if value is not None}
        turned_off = ({} if self.lns else _NO_LNS) | ({} if self.heuristics else _no_heuristics())
        turned_off |= _NO_KNAPSACKS if job.longest_added_row >= _LONG_ROW else {}
        return given | (_LEAN if self.lean else {}) | turned_off | self.parameters


@cache
def _no_heuristics() -> RawParameters:
    from pyscipopt import Model

    names = Model().getParams()
    return {name: -1 for name in names if name.startswith("heuristics/") and name.split("/")[2:] == ["freq"]}


def _spell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return f'"{value}"' if isinstance(value, str) and len(value) > 1 else str(value)
