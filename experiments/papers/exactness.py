"""Local branching with its defaults must prove what the plain solver proves in a fifth of the time."""

from argparse import Namespace
from collections.abc import Sequence

from experiments.papers.comparison import paper_parser
from experiments.proofs import proof_seconds
from experiments.racing.lanes import publish, run_experiment
from lnsflow.report.table import Number, Table


def main(arguments: Sequence[str] | None = None) -> None:
    parser = paper_parser(__doc__, "exactness", "small", ["exact=strategy=local_branching,tracking=none"])
    parser.set_defaults(seconds=10)
    options = parser.parse_args(arguments)
    plain = {"entrants": ["plain=strategy=solver,tracking=none"], "seconds": options.seconds / 5, "redo": []}
    first = run_experiment(parser, Namespace(**vars(options) | plain))
    easy = {heat.instance: seconds for heat, record in first if (seconds := proof_seconds(heat, record))}
    if not easy:
        parser.exit(1, "The plain solver proved none of the models.\n")
    models = [str(each.path if each.best_known is None else each.name) for each in easy]
    results = run_experiment(parser, Namespace(**vars(options) | {"models": models, "sample": None}))
    times = [proof_seconds(heat, record) for heat, record in results]
    rows = [
        [heat.instance.name, *map(Number, (easy[heat.instance], seconds, 100 * record.cpu_share))]
        for (heat, record), seconds in zip(results, times, strict=True)
    ]
    title = f"Seconds to a proof: {len(times) - times.count(None)} of {len(times)} in {options.seconds:g} s"
    table = Table(title, ["model", "solver", "local branching", "CPU %"], rows)
    publish([table], first + results, options.out / "exactness.md")
    if None in times:
        parser.exit(1)


if __name__ == "__main__":
    main()
