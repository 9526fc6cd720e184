"""Hansen, Mladenović and Urošević (2006): VNS branching against local branching, and against the solver alone."""

from collections.abc import Sequence

from experiments.papers.comparison import SOLVER, compare, entrant, paper_parser
from experiments.papers.local_branching import LOCAL_BRANCHING, MODELS, NODE_TIME
from experiments.racing.lanes import entrant_names, publish, run_experiment

VNS = entrant("vns_branching", f"strategy.phases.search.moves.descend.{NODE_TIME}")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = paper_parser(__doc__, "vns_branching", MODELS, [LOCAL_BRANCHING, VNS, SOLVER])
    options = parser.parse_args(arguments)
    results, names = run_experiment(parser, options), entrant_names(options)
    tables = [*compare(results, names, options.seconds), compare(results, names[::-1], options.seconds)[-1]]
    publish(tables, results, options.out / "vns_branching.md")


if __name__ == "__main__":
    main()
