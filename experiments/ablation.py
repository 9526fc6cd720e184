"""What each part of `auto` is worth: its scores without that part, over those of the whole."""

from collections.abc import Sequence

from experiments.racing.earnings import earnings_table
from experiments.racing.lanes import add_data_option, entrant_names, make_parser, publish, run_experiment
from experiments.racing.standings import Standings
from lnsflow.report.scores import MEASURES
from lnsflow.report.table import Cell, Number, Table


def _without(phase: str, *parts: str) -> list[str]:
    return [f"strategy.phases.{phase}.{part}=null" for part in parts]


def _without_moves(start: str = "", improve: str = "") -> list[str]:
    return _without("start.moves", *start.split()) + _without("improve.moves", *improve.split())


_DIVES = (
    "start.moves.dive",
    "start.moves.rough_dive",
    "improve.moves.dive",
    "improve.moves.rough_dive",
    "improve.moves.redive",
)
_NO_REPAIR = [f"strategy.phases.{dive}.solver.repair=0" for dive in _DIVES]
_STRUCTURE = "diffusion flow block parts scattered"
_GUIDED = "rins near_rins quick_rins rens reduced_cost crossover root_rens"
_LOCAL = "local_search defined_search"
_REPAIR = "repair_search defined_repair"
_DEFINED = "defined_search defined_repair"
VARIANTS = {
    "whole": [],
    "no_presolve": ["strategy.presolve=null"],
    "no_local_search": _without_moves(_LOCAL, _LOCAL),
    "no_repair_search": [
        *_without_moves(_REPAIR, _REPAIR),
        "strategy.presolve.first=null",
        *_NO_REPAIR,
    ],
    "no_defined": _without_moves(_DEFINED, _DEFINED),
    "no_corners": _without_moves("corners"),
    "no_dives": _without_moves("dive rough_dive", "dive rough_dive redive"),
    "no_full_solvers": _without_moves("full full_scip full_cp_sat any_cp_sat", "full"),
    "no_structure": _without_moves(improve=_STRUCTURE),
    "no_guidance": _without_moves(improve=_GUIDED),
    # Neighborhoods stand in for each other, so leaving out one kind hides what they are worth together.
    "no_neighborhoods": _without_moves(improve=f"{_STRUCTURE} {_GUIDED}"),
    "no_first_sub_mips": _without_moves("repair root_rens"),
    "only_scip": _without("improve.solvers", "highs", "cp_sat", "scip_no_cuts", "cp_sat_no_lp"),
    "no_lengthening": ["strategy.phases.improve.diversify=none"],
    "no_learning": ["strategy.phases.improve.select.greed=1e-9"],
}
ENTRANTS = [f"{name}={','.join(['tracking=none', *overrides])}" for name, overrides in VARIANTS.items()]


def ablation_table(standings: Standings) -> Table:
    """The first entrant is the whole."""
    rows, whole = [], standings.entrants[:1]
    for entrant in standings.entrants:
        row: list[Cell] = [entrant]
        for measure in MEASURES.values():
            row += [Number(100 * standings.mean(measure, entrant)), *standings.ratio_cells(measure, entrant, whole)]
        rows.append([*row, Number(len(standings.unsolved(entrant)), "d")])
    columns = ["variant", "integral %", "ratio", "90%", "final gap %", "ratio", "90%", "models with no solution"]
    return Table(f"Ablation in {standings.horizon:g} s; ratios to {standings.entrants[0]}", columns, rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = make_parser(__doc__, "ablation", ["tough"], ENTRANTS, seconds=10)
    add_data_option(parser)
    options = parser.parse_args(arguments)
    results = run_experiment(parser, options, peers_allowed=False)
    standings = Standings(results, entrant_names(options), options.seconds)
    whole = [heat for heat, _ in results if heat.entrant.name == standings.entrants[0]]
    earnings = earnings_table([(run, heat.instance.best_known) for heat in whole if (run := heat.stored())])
    publish([ablation_table(standings), earnings], results, options.out / "ablation.md")
    standings.write_csv(options.data or options.out / "ablation.csv")


if __name__ == "__main__":
    main()
