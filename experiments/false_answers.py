"""Run strategies and solvers on badly scaled models, and count the answers that contradict exact arithmetic."""

import argparse
import json
import math
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

import numpy as np

import lnsflow
from experiments.badly_scaled.families import generate
from lnsflow.config.built_ins import STRATEGIES
from lnsflow.report.table import Number, Table

SOLVERS = ["scip", "highs", "cp_sat", "mpsolver", "lp", "dive", "rough_dive"]
TOLERANCE = 2e-6
"""That of `optimal`, once for the solution and once for the bound."""


def contradiction(result: lnsflow.Result, model: lnsflow.Model, optimum: float) -> str | None:
    """How the result is false, if it is. An infinite `optimum` stands for infeasible or unbounded."""
    sign = -1 if model.maximize else 1
    truth = sign * optimum
    slack = TOLERANCE * max(min(1.0, np.abs(model.cost).max()), abs(truth)) if math.isfinite(truth) else 0.0
    true_status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(truth, "optimal")
    if result.status not in (true_status, "feasible", "unknown"):
        return f"says {result.status}, but it is {true_status}"
    if result.objective is not None and sign * result.objective < truth - slack:
        return f"finds {result.objective}, beyond the optimum {optimum}"
    if result.status == "optimal" and sign * result.objective > truth + slack:
        return f"calls {result.objective} optimal, but {optimum} is"
    if result.bound is not None and sign * result.bound > truth + slack:
        return f"gives the bound {result.bound}, but the optimum is {optimum}"
    return None


def trial(seed: int, seconds: float) -> dict:
    """A third of the runs are `auto`, a third one plain solver, and a third any strategy with any exact solver."""
    name, model, optimum = generate(seed)
    rng = Random(f"entrant {seed}")
    choices = [("auto", "scip"), ("solver", rng.choice(SOLVERS)), (rng.choice(STRATEGIES), rng.choice(SOLVERS[:3]))]
    strategy, solver = rng.choice(choices)
    solver = "highs" if solver == "cp_sat" and strategy.startswith("rens") else solver  # it has no stall limit
    options = {} if strategy == "auto" else {"solver": solver}
    deterministic = rng.random() < 0.15
    seconds *= 4 if deterministic else 1  # such a run spends only a quarter of its limit
    result = lnsflow.solve(model, strategy, seconds, workers=1, seed=seed, deterministic=deterministic, **options)
    run = f"{strategy} {options.get('solver', '')}{' deterministic' * deterministic}"
    false = contradiction(result, model, optimum)
    return {
        "seed": seed,
        "family": name,
        "run": run,
        "status": result.status,
        "false": false,
        "seconds": result.seconds,
    }


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m experiments.false_answers", description=__doc__)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=float, default=1.0, help="the limit of each run")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("results/false_answers.jsonl"), help="a line for each run")
    options = parser.parse_args(arguments)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    seeds = range(options.first, options.first + options.runs)
    with options.out.open("a+") as file, ProcessPoolExecutor(options.processes, initializer=_load_back_ends) as pool:
        file.seek(0)
        done = {record["seed"]: record for record in map(json.loads, file)}
        for record in pool.map(partial(trial, seconds=options.seconds), [seed for seed in seeds if seed not in done]):
            done[record["seed"]] = record
            print(json.dumps(record), file=file, flush=True)
    records = [done[seed] for seed in seeds]
    print(_table(records).text())
    for record in (false := [record for record in records if record["false"]]):
        print(f"seed {record['seed']}, {record['family']}, {record['run']}: {record['false']}")
    sys.exit(bool(false))


def _load_back_ends() -> None:
    """Workers are forked from here, and would otherwise spend most of a short run importing."""
    import highspy  # noqa: F401
    import ortools.linear_solver.python.model_builder_helper
    import ortools.math_opt.core.python.solver  # noqa: F401
    import pyscipopt  # noqa: F401


def _table(records: list[dict]) -> Table:
    kinds = {"optimal": "proved", "infeasible": "proved", "unbounded": "proved"}
    counts = Counter(
        (each["family"], "false" if each["false"] else kinds.get(each["status"], each["status"])) for each in records
    )
    columns, families = ["proved", "feasible", "unknown", "false"], sorted({each["family"] for each in records})
    rows = [[family, *(Number(counts[family, column], "d") for column in columns)] for family in families]
    totals = ["all", *(Number(sum(counts[family, column] for family in families), "d") for column in columns)]
    return Table(f"{len(records)} runs", ["models", *columns], rows, [totals])


if __name__ == "__main__":
    main()
