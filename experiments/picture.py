"""Draw a run for the README: its objective over time, above the moves that it made."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from experiments.drawing import new_figure, save_figure
from lnsflow.report.table import counted
from lnsflow.tracking.stored import StoredRun, load_run

ROOT = Path(__file__).parents[1]
HEADROOM = 0.25
"""The plot reaches this share of the last objective, or twice its gap, toward the first: those are often far off."""


def draw_run(run: StoredRun) -> Figure:
    result, moves = run.result, list(dict.fromkeys(row["move"] for row in run.moves))
    palette = colormaps["tab20"]
    colors = {move: palette((2 * number + number // 10) % 20) for number, move in enumerate(moves)}
    figure = new_figure(8, 3 + 0.17 * len(moves))
    above, below = figure.subplots(2, sharex=True, height_ratios=[2.2, 0.17 * len(moves)])
    last, end = result["objective"], result["seconds"]
    for rows, column, style in ((run.trace, "objective", "-"), (run.bounds, "bound", "--")):
        if rows:
            times, values = [row["seconds"] for row in rows], [row[column] for row in rows]
            above.step([*times, end], [*values, values[-1]], style, where="post", color="#444", lw=1.2, label=column)
    for row in run.moves:
        color, took = colors[row["move"]], row["total_seconds"]
        opacity = 1 if row["improved"] else 0.25
        below.barh(row["move"], took, left=row["seconds"] - took, height=0.7, color=color, alpha=opacity, linewidth=0)
        if row["improved"] and row["objective"] is not None:
            above.plot(row["seconds"], row["objective"], "o", color=color, markersize=5)
    bound = last if result["bound"] is None else result["bound"]
    reach = max(HEADROOM * abs(last), 2 * abs(last - bound)) or 1
    worst = run.trace[0]["objective"]
    least, most = sorted([bound, min(max(worst, last - reach), last + reach)])
    margin = 0.06 * (most - least) or 1
    above.set(xlim=(0, end), ylim=(least - margin, most + margin))
    above.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    above.legend(frameon=False, loc="lower right" if result["maximize"] else "upper right")
    title = f"{result['model']}, strategy={result['strategy']}, {counted(result['workers'], 'worker')}"
    above.set_title(title, loc="left", fontsize=11)
    below.invert_yaxis()
    below.grid(axis="y", visible=False)
    below.tick_params(axis="y", labelsize=8.5, length=0)
    below.set_xlabel("seconds. Each bar is one move; the solid ones improved the solution.")
    return figure


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m experiments.picture", description=__doc__)
    parser.add_argument(
        "run", nargs="?", type=Path, help="a run folder; without it, a fresh run on the lot sizing model"
    )
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "run.png", help="an .svg or .png file")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as fresh:
        if not options.run:
            settings = ["time_limit=20", "workers=1", "tracking=none", f"output={fresh}"]
            subprocess.run(
                [sys.executable, "-m", "lnsflow", ROOT / "examples/lot_sizing.mps.gz", *settings], check=True
            )
        run = load_run(options.run or fresh)
    if not (run.trace and run.moves):
        parser.error("the run has no solution or no moves to draw")
    save_figure(draw_run(run), options.out)


if __name__ == "__main__":
    main()
