"""The look of the pictures in the docs."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> Figure:
    matplotlib.rcParams.update(
        {
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#e8e8e8",
            "svg.fonttype": "none",  # text as text keeps the file small
            "svg.hashsalt": "lnsflow",
            "text.parse_math": False,
        }
    )
    return Figure((width, height), layout="constrained")


def save_figure(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=120, metadata={"Date": None} if path.suffix == ".svg" else None)
    print(f"Wrote {path}")
