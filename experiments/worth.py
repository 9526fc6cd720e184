"""What each move is worth, from pairs of runs that share the moves out between them at random.

To leave out one move at a time spends a whole run on it, and others stand in for it. Here each run tests every move.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from experiments.racing.entrants import Entrant
from experiments.racing.heats import Heat
from experiments.racing.lanes import add_data_option, make_parser, publish, run_experiment
from experiments.racing.standings import Standings, resamples, span
from lnsflow.config.compose import compose_config
from lnsflow.report.scores import MEASURES, SHIFT
from lnsflow.report.table import Cell, Number, Table, counted

SIDES = ("heads", "tails")
TUNED = ["tough:tuned", "bench:tuned", "energy:tuned"]
# The first moves have large effects that differ by model. Dealt with the later ones, they would drown those in noise.
FIRST_MOVES = (
    "corners ray repair start.full full_scip full_cp_sat any_cp_sat "
    "dive rough_dive root_rens repair_search local_search defined_search defined_repair"
)
LATER_MOVES = (
    "improve.full scattered redive rins near_rins quick_rins rens "
    "reduced_cost crossover diffusion flow block parts exchange"
)
_SECONDS = {"scip": 0.3, "highs": 0.3, "cp_sat": 0.3, "scip_no_cuts": 0.11, "cp_sat_no_lp": 0.18}
_LONGER = ",".join(f"strategy.phases.improve.solvers.{name}.seconds={seconds}" for name, seconds in _SECONDS.items())
GROUPS = f"improve.full rins+reduced_cost+crossover flow+block+parts+diffusion+scattered longer={_LONGER}"


@cache
def removals(move: str, overrides: tuple[str, ...]) -> list[str]:
    """The overrides that take `move` out of every phase, or `phase.move` out of one, or all of `move+move`.

    `NAME=override,override` stands for any other change.
    """
    if "=" in move:
        return list(Entrant.parse(move).overrides)
    if "+" in move:
        return [each for member in move.split("+") for each in removals(member, overrides)]
    found = [
        f"strategy.phases.{phase}.moves.{name}=null"
        for phase, content in compose_config(overrides)["strategy"]["phases"].items()
        for name in content["moves"]
        if move in (name, f"{phase}.{name}")
    ]
    if not found:
        raise ValueError(f"the strategy has no move {move!r}")
    return found


def side_with(move: str, model: str, seed: int) -> str:
    return random.Random(f"{move} {model} {seed}").choice(SIDES)


def deal(heat: Heat, moves: Sequence[str]) -> Heat:
    """The heat without the moves that fall to the other side."""
    entrant = heat.entrant
    absent = [move for move in moves if side_with(move, heat.instance.name, heat.seed) != entrant.name]
    taken_out = [each for move in absent for each in removals(move, entrant.overrides)]
    return replace(heat, entrant=replace(entrant, overrides=(*entrant.overrides, *taken_out)))


def worth_cells(
    standings: Standings, measure: Callable[..., float], moves: Sequence[str], seeds: Sequence[int]
) -> list[list[Cell]]:
    """For each move, the factor on the shifted score when it is absent, and the interval of that."""
    models = standings.models
    scores = np.array([[standings.scores(measure, model, side) for model in models] for side in SIDES])
    heads_behind = np.log((SHIFT + scores[0]) / (SHIFT + scores[1]))
    on_tails = [[[side_with(move, model, seed) == "tails" for move in moves] for seed in seeds] for model in models]
    signs = np.where(on_tails, 1.0, -1.0)

    def factors(chosen: np.ndarray) -> np.ndarray:
        return np.exp(np.linalg.lstsq(signs[chosen].reshape(-1, len(moves)), heads_behind[chosen].ravel())[0])

    if np.linalg.matrix_rank(signs.reshape(-1, len(moves))) < len(moves):
        return [[Number(None), ""] for _ in moves]  # too few pairs to tell the moves apart
    intervals = np.quantile([factors(chosen) for chosen in resamples(len(models))], [0.05, 0.95], axis=0).T
    return [
        [Number(float(factor)), span((low, high))]
        for factor, (low, high) in zip(factors(np.arange(len(models))), intervals, strict=True)
    ]


def worth_table(standings: Standings, moves: Sequence[str], seeds: Sequence[int]) -> Table:
    integral, gap = (worth_cells(standings, measure, moves, seeds) for measure in MEASURES.values())
    names = [move.partition("=")[0] for move in moves]
    rows: list[list[Cell]] = [[name, *one, *other] for name, one, other in zip(names, integral, gap, strict=True)]
    pairs = counted(len(standings.models) * len(seeds), "pair")
    title = f"Without each move, over with it: {pairs} of {standings.horizon:g} s"
    return Table(title, ["move", "integral", "integral, 90%", "final gap", "final gap, 90%"], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = make_parser(__doc__, "worth", TUNED, [], seconds=15)
    parser.add_argument("--moves", nargs="+", default=LATER_MOVES.split(), help="MOVE, PHASE.MOVE, A+B, NAME=overrides")
    parser.add_argument("--overrides", nargs="+", default=[], help="for all runs, such as strategy=FILE")
    add_data_option(parser)
    options = parser.parse_args(arguments)
    options.entrants = [f"{side}={','.join(['tracking=none', *options.overrides])}" for side in SIDES]
    results = run_experiment(parser, options, vary=lambda heat: deal(heat, options.moves))
    table = worth_table(Standings(results, SIDES, options.seconds), options.moves, options.seeds)
    publish([table], results, options.out / "worth.md")
    (options.data or options.out / "worth.csv").write_text(table.csv())


if __name__ == "__main__":
    main()
