"""What lnsflow itself costs on large models: the share of time inside solvers, and the peak memory of a process."""

from collections.abc import Mapping, Sequence
from typing import Any

from experiments.racing.lanes import make_parser, publish, run_experiment
from lnsflow.report.table import Cell, Number, Table


def solver_share(moves: Sequence[Mapping[str, Any]], workers: int) -> float | None:
    """Of the workers' time from the start of the first move to the end of the last, the part in back ends' solves."""
    if not moves:
        return None
    span = max(move["seconds"] for move in moves) - min(move["seconds"] - move["total_seconds"] for move in moves)
    return sum(move["solve_seconds"] for move in moves) / (workers * span)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = make_parser(__doc__, "overhead", ["large"], ["lnsflow"], seconds=30)
    options = parser.parse_args(arguments)
    results = run_experiment(parser, options, peers_allowed=False)
    rows: list[list[Cell]] = []
    for heat, record in results:
        moves = heat.moves()
        share = solver_share(moves, heat.cores)
        rows.append(
            [
                heat.instance.name,
                heat.entrant.name,
                Number(record.nonzeros, ",d"),
                Number(record.trace[0][0] if record.trace else None),
                Number(len(moves), "d"),
                Number(None if share is None else 100 * share, ".1f"),
                Number(record.peak_bytes / 1e6, ".0f"),
            ]
        )
    columns = ["model", "entrant", "nonzeros", "first solution, s", "moves", "in solvers, %", "peak memory, MB"]
    publish([Table(f"Overhead in {options.seconds:g} s", columns, rows)], results, options.out / "overhead.md")


if __name__ == "__main__":
    main()
