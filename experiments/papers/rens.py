"""Berthold (2007): how often the root's LP optimum has a feasible rounding, and RENS at the root against the solver."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Sequence

from experiments.papers.comparison import SOLVER, compare, entrant, paper_parser
from experiments.racing.heats import Heat
from experiments.racing.lanes import Results, entrant_names, publish, run_experiment
from lnsflow.report.table import Number, Table

ROUNDABLE = """air03 bell3a cap6000 dcmulti dsbmip egout fiber fixnet6 gesa2 gesa3 khb05250 lseu mas74 mas76 mitre
mod008 mod011 modglob nw04 p0201 p0548 p2756 pk1 pp08a pp08acuts qiu qnet1 rentacar set1ch stein27 stein45 vpm2 dano3mip
danoint glass4 liu markshare1 markshare2 mkc nsrand-ipx roll3000 seymour sp97ar timtab1 tr12-30"""
NOT_ROUNDABLE = """10teams air04 air05 bell5 enigma flugpl gesa2_o gt2 l152lav misc03 misc07 noswot rout arki001
atlanta-ip msc98-ip net12 protfold swath timtab2"""
"""As the paper found them."""
HARD = """a1c1s1 arki001 danoint glass4 liu markshare1 markshare2 mkc net12 noswot nsrand-ipx protfold roll3000 seymour
sp97ar swath timtab1 timtab2 tr12-30"""

_RENS = "strategy.phases.tree.moves.rens"
UNLIMITED = entrant(
    "rens_unlimited",
    *(f"{_RENS}.neighborhood.{threshold}=0" for threshold in ("integers_fixed", "all_fixed")),
    *(f"{_RENS}.solver.{limit}=null" for limit in ("nodes", "stall_nodes", "time_share")),
    f"+{_RENS}.cutoff=none",
    f"+{_RENS}.solver.solutions=1",
    "strategy.phases.tree.host.patience=0.5",
    "+strategy.stop.moves.count=1",
    strategy="rens_tree",
)
VERDICTS = {"optimal": "roundable", "found": "roundable", "infeasible": "not roundable", "nothing": "undecided"}


def verdict(heat: Heat) -> str:
    outcome = next((row["outcome"] for row in heat.moves() if row["move"] == "rens"), None)
    solved = outcome is None and heat.result().get("status") == "optimal"
    return "solved at the root" if solved else VERDICTS.get(outcome or "", "undecided")


def roundability(results: Results) -> Table:
    papers = dict.fromkeys(ROUNDABLE.split(), "roundable") | dict.fromkeys(NOT_ROUNDABLE.split(), "not roundable")
    groups = defaultdict(list)
    for heat, _ in results:
        groups[papers.get(heat.instance.name, "-"), verdict(heat)].append(heat.instance.name)
    rows = [[*verdicts, Number(len(names), "d"), " ".join(names)] for verdicts, names in sorted(groups.items())]
    return Table("Roundings of the root's LP optimum", ["paper", "here", "count", "models"], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = paper_parser(__doc__, "rens", "", [SOLVER, entrant("rens_tree")])
    options = parser.parse_args(arguments)
    every = {"models": options.models or f"{ROUNDABLE} {NOT_ROUNDABLE}".split(), "entrants": [UNLIMITED]}
    rounded = run_experiment(parser, Namespace(**vars(options) | every))
    raced = run_experiment(parser, Namespace(**vars(options) | {"models": options.models or HARD.split()}))
    tables = [roundability(rounded), *compare(raced, entrant_names(options), options.seconds)]
    publish(tables, rounded + raced, options.out / "rens.md")


if __name__ == "__main__":
    main()
