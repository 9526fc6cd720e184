"""Compares neighborhoods on a lot-sizing model, each alone and from the same start: python measure.py MODEL"""

import os
import statistics
import sys

import lnsflow

NEIGHBORHOODS = ("time_window", "items", "diffusion", "support", "window", "mutation")
SEEDS = range(3)
MOVES = 40


def one_move(**move: object) -> dict:
    return {"phases": {"only": {"moves": {"move": move}}}}


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def main(model: str) -> None:
    options = {"time_limit": 3600, "workers": 1, "deterministic": True}
    start = lnsflow.solve(model, one_move(times=1, solver={"use": "scip", "solutions": 1}), **options)
    print(f"The start costs {start.objective:,.0f}.\n")
    print("| Neighborhood | Mean cost | Best | Worst | CPU seconds a run |\n|---|---|---|---|---|")
    for name in NEIGHBORHOODS:
        solver = {"use": "scip", "nodes": 10, "lean": True}
        strategy = one_move(neighborhood=name, size={"use": "fixed", "value": 0.1}, solver=solver, times=MOVES)
        began = cpu_seconds()
        costs = [lnsflow.solve(model, strategy, start=start, seed=seed, **options).objective for seed in SEEDS]
        figures = " | ".join(f"{figure:,.0f}" for figure in (statistics.mean(costs), min(costs), max(costs)))
        print(f"| `{name}` | {figures} | {(cpu_seconds() - began) / len(SEEDS):.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
