"""How reading, memory and the cost of a move grow, on set covering models of up to 10 million nonzeros."""

import math
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from experiments.racing.lanes import make_parser, publish, run_experiment
from lnsflow.report.table import Cell, Number, Table

MODELS = [f"set_covering:{elements}" for elements in (5_000, 15_000, 50_000, 150_000, 500_000)]
_READ = """
import sys, time
from lnsflow.formats.models import read_model
began = time.process_time()
read_model(sys.argv[1], lambda warning: None)
print(time.process_time() - began)
"""


def reading_seconds(model: Path) -> float:
    """CPU time, in a fresh process."""
    return float(subprocess.run([sys.executable, "-c", _READ, model], stdout=subprocess.PIPE, check=True).stdout)


def exponent(sizes: Sequence[float], costs: Sequence[float | None]) -> float | None:
    """The slope of log cost against log size between the two largest sizes, where fixed costs matter least."""
    points = sorted({size: cost for size, cost in zip(sizes, costs, strict=True) if cost}.items())[-2:]
    if len(points) < 2:
        return None
    (small, cheap), (large, dear) = points
    return math.log(dear / cheap) / math.log(large / small)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = make_parser(__doc__, "growth", MODELS, ["untracked=tracking=none"], seconds=60)  # MLflow's size is fixed
    options = parser.parse_args(arguments)
    results = run_experiment(parser, options, peers_allowed=False)
    rows: list[list[Cell]] = []
    measures = []
    for heat, record in results:
        moves = heat.moves()
        restricted = [move for move in moves if move["free"] < heat.result().get("integers", 0)]
        own = [1000 * (move["total_seconds"] - move["solve_seconds"]) for move in restricted]
        first = record.trace[0][0] if record.trace else None
        measures.append(
            [reading_seconds(heat.instance.path), first, median(own) if own else None, record.peak_bytes / 1e6]
        )
        counts = Number(record.nonzeros, ",d"), Number(len(moves), "d")
        rows.append([heat.instance.name, *counts, *map(Number, measures[-1], (".2f", ".2f", ".1f", ".0f"))])
    sizes = [record.nonzeros for _, record in results]
    slopes = [Number(exponent(sizes, column)) for column in zip(*measures, strict=True)]
    columns = [
        "model",
        "nonzeros",
        "moves",
        "reading, s",
        "first solution, s",
        "move less solve, ms",
        "peak memory, MB",
    ]
    table = Table("Growth with size", columns, rows, [["exponent (1 is linear)", "", "", *slopes]])
    publish([table], results, options.out / "growth.md")


if __name__ == "__main__":
    main()
