"""Danna, Rothberg and Le Pape (2005): RINS, guided dives, local branching and two hybrids, from scratch."""

from collections.abc import Sequence

from experiments.papers.comparison import SOLVER, entrant, run_comparison

MODELS = """a1c1s1 a2c1s1 b1c1s1 b2c1s1 arki001 biella1 glass4 net12 nsrand-ipx core2586-950 core4284-1064 core4872-1529
roll3000 seymour sp97ar sp98ar sp98ic tr12-30 umts swath rococob10-011000 rocococ11-010100 rocococ11-011100"""
STRATEGIES = ["rins", "guided_dives", "local_branching_tree", "lb_rins_1", "lb_rins_2"]


def main(arguments: Sequence[str] | None = None) -> None:
    run_comparison(__doc__, "rins", MODELS, [SOLVER, *map(entrant, STRATEGIES)], arguments)


if __name__ == "__main__":
    main()
