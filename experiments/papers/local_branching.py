"""Fischetti and Lodi (2003): local branching, as a pure heuristic, against the solver alone."""

from collections.abc import Sequence

from experiments.papers.comparison import SOLVER, entrant, run_comparison

MODELS = """mkc swath danoint markshare1 markshare2 arki001 seymour net12 biella1 core2536-691 core2586-950
core4284-1064 core4872-1529 glass4 umts roll3000 nsrand-ipx a1c1s1 a2c1s1 b1c1s1 b2c1s1 tr12-30 sp97ar sp98ar sp98ic"""
NODE_TIME = "solver.time_share=0.1"
LOCAL_BRANCHING = entrant(
    "local_branching", "strategy.phases.branch.stop=null", f"strategy.phases.branch.moves.ball.{NODE_TIME}"
)


def main(arguments: Sequence[str] | None = None) -> None:
    run_comparison(__doc__, "local_branching", MODELS, [SOLVER, LOCAL_BRANCHING], arguments)


if __name__ == "__main__":
    main()
