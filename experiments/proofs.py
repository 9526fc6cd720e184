"""Time to a proof: the first entrant is allowed twice the time of the last, the plain solver, plus 2 s."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, geometric_mean

from experiments.racing.heats import Heat, Record
from experiments.racing.lanes import entrant_names, make_parser, publish, run_experiment
from lnsflow.report.table import Cell, Number, Table


def proof_seconds(heat: Heat, record: Record) -> float | None:
    """By the run's own clock, which starts with its process and leaves out the recording in MLflow."""
    result = heat.result()
    proved = result.get("status") in ("optimal", "infeasible", "unbounded") and not record.fault
    return result["seconds"] if proved else None


def proof_table(times: dict[str, dict[str, list[float | None]]], entrants: Sequence[str], limit: float) -> Table:
    """`times` is by model, entrant and seed. A run with no proof counts as the limit."""
    counted = {
        model: [fmean(limit if each is None else each for each in runs[entrant]) for entrant in entrants]
        for model, runs in times.items()
    }

    def row(label: str, seconds: Sequence[float], unproved: str) -> list[Cell]:
        allowed = 2 * seconds[-1] + 2
        return [label, *map(Number, seconds), Number(allowed), Number(seconds[0] / allowed), unproved]

    rows = [
        row(model, seconds, " ".join(entrant for entrant in entrants if None in times[model][entrant]))
        for model, seconds in counted.items()
    ]
    means = [geometric_mean(column) for column in zip(*counted.values(), strict=True)]
    columns = ["model", *entrants, "allowed", f"{entrants[0]} / allowed", f"no proof in {limit:g} s"]
    return Table("Seconds to a proof", columns, rows, [row("geometric mean", means, "")])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = make_parser(__doc__, "proofs", ["small", "medium"], ["lnsflow", "solver=strategy=solver"], seconds=120)
    options = parser.parse_args(arguments)
    results = run_experiment(parser, options, peers_allowed=False)
    times: dict[str, dict[str, list[float | None]]] = defaultdict(lambda: defaultdict(list))
    for heat, record in results:
        times[heat.instance.name][heat.entrant.name].append(proof_seconds(heat, record))
    publish([proof_table(times, entrant_names(options), options.seconds)], results, options.out / "proofs.md")


if __name__ == "__main__":
    main()
