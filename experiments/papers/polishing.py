"""Rothberg (2007): from the solution that guided dives, local branching and RINS reach together, polishing against
more of the same, and against the solver alone.
"""

from argparse import Namespace
from collections.abc import Sequence

from experiments.papers.comparison import compare, entrant, paper_parser
from experiments.racing.lanes import entrant_names, publish, run_experiment

MODELS = """glass4 liu mkc protfold sp97ar swath timtab2 bg512142 dg012142 b2c1s1 sp98ar sp98ic umts
rocococ11-010100"""
GUIDED = "+strategy.phases.tree.host.guided=true"
FIRST = entrant("gd_lb_rins", GUIDED, strategy="lb_rins_1")
THEN = [
    entrant("then_solver", strategy="solver"),
    entrant("then_gd_lb_rins", GUIDED, strategy="lb_rins_1"),
    entrant("then_polishing", strategy="polishing"),
]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = paper_parser(__doc__, "polishing", MODELS, THEN)
    options = parser.parse_args(arguments)
    results = []
    for heat, record in run_experiment(parser, Namespace(**vars(options) | {"entrants": [FIRST]})):
        if not record.trace:
            print(f"Left out, as the first run found no solution: {heat.instance.name}")
            continue
        start = (heat.folder / "run" / "solution.sol").relative_to(heat.race_folder)
        model = heat.instance.path if heat.instance.best_known is None else heat.instance.name
        entrants = [f"{text},start={start}" for text in options.entrants]
        own = {"models": [str(model)], "entrants": entrants, "seeds": [heat.seed], "sample": None}
        results += [(heat, record), *run_experiment(parser, Namespace(**vars(options) | own))]
    if not results:
        parser.exit(1, "No first run found a solution; allow more --seconds.\n")
    tables = compare(results, [*entrant_names(options), "gd_lb_rins"], options.seconds)
    publish(tables, results, options.out / "polishing.md")


if __name__ == "__main__":
    main()
