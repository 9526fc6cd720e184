"""What the papers' experiments share. They use one folder, so a run that two of them need is made once."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from experiments.racing.lanes import Results, entrant_names, make_parser, publish, run_experiment
from experiments.racing.standings import Standings
from lnsflow.report.scores import final_gap, primal_integral
from lnsflow.report.table import Cell, Number, Table, counted

TIE = 1e-6


def entrant(name: str, *overrides: str, strategy: str | None = None) -> str:
    """SCIP's own LNS heuristics are off for all, as the papers' solvers had none."""
    return ",".join([f"{name}=strategy={strategy or name}", "solver.lns=false", "tracking=none", *overrides])


SOLVER = entrant("solver")


def paper_parser(description: str | None, name: str, models: str, entrants: list[str]) -> argparse.ArgumentParser:
    parser = make_parser(description, f"papers.{name}", models.split(), entrants, seconds=5)
    parser.set_defaults(out=Path("results", "papers"))
    return parser


def compare(results: Results, names: Sequence[str], seconds: float) -> list[Table]:
    """The final gaps, and each entrant against the first."""
    standings, rows = Standings(results, names, seconds), []
    for name in names:
        leads = [
            standings.score(final_gap, model, names[0]) - standings.score(final_gap, model, name)
            for model in standings.models
        ]
        better, worse = sum(lead > TIE for lead in leads), sum(lead < -TIE for lead in leads)
        own = [(heat, record) for heat, record in results if heat.entrant.name == name]
        shares = [100 * record.cpu_share for _, record in own]
        row: list[Cell] = [name, *(Number(count, "d") for count in (better, len(leads) - better - worse, worse))]
        row += [Number(100 * standings.mean(measure, name)) for measure in (final_gap, primal_integral)]
        row += [Number(fmean(len(heat.moves()) for heat, _ in own), ".1f")]
        rows.append([*row, Number(fmean(shares), ".0f"), Number(min(shares), ".0f")])
    columns = ["entrant", "better", "equal", "worse", "final gap %", "integral %", "moves", "CPU %", "least CPU %"]
    title = f"{counted(len(standings.models), 'model')}, {seconds:g} s, against {names[0]}"
    return [standings.tables()[1], Table(title, columns, rows)]


def run_comparison(
    description: str | None, name: str, models: str, entrants: list[str], arguments: Sequence[str] | None
) -> None:
    parser = paper_parser(description, name, models, entrants)
    options = parser.parse_args(arguments)
    results = run_experiment(parser, options)
    publish(compare(results, entrant_names(options), options.seconds), results, options.out / f"{name}.md")
