"""Chooses models before any method runs: those on which the plain tree passes 1,000 nodes and ends with no proof."""

import argparse
import os
import random
from collections.abc import Iterable, Sequence
from pathlib import Path

from experiments.papers.published import HOURS, by_model
from lnsflow.cli.main import main as lnsflow
from lnsflow.tracking.stored import StoredRun, find_runs, load_run


def tree_nodes(run: StoredRun) -> int:
    return sum(row["nodes"] or 0 for row in run.moves if row["move"] == "tree")


def public_models(columns: Iterable[str]) -> list[Path]:
    """Those in `LNSFLOW_DATA` for which the papers fill one of `columns`."""
    folder, wanted = Path(os.environ.get("LNSFLOW_DATA", ""), "miplib"), set(columns)
    paths = (folder / f"{name}.mps.gz" for name, figures in by_model().items() if wanted & figures.keys())
    return [path for path in paths if path.is_file()]


def link(models: Iterable[Path], folder: Path) -> None:
    """Make `folder` hold links to just these models."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in filter(Path.is_symlink, folder.iterdir()):
        old.unlink()
    for model in models:
        (folder / model.name).symlink_to(model.resolve())


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.papers.choose", description=__doc__)
    parser.add_argument("models", nargs="*", help="files or folders; by default the papers' models in LNSFLOW_DATA")
    parser.add_argument("--out", type=Path, default=Path("results", "papers"), help="the links go to OUT/models")
    parser.add_argument("--seconds", type=float, default=20, help="the time of each tree")
    parser.add_argument("--nodes", type=int, default=1000)
    parser.add_argument("--most", type=int, default=8, help="of more models, so many are drawn with a fixed seed")
    options = parser.parse_args(arguments)
    if not (models := options.models or public_models(HOURS)):
        parser.error("name some models, or set LNSFLOW_DATA")
    if not options.models:
        link(public_models(["roundable"]), options.out / "rens_models")
    folder = options.out / "nodes"
    settings = ["strategy=plain_tree", f"time_limit={options.seconds}", "workers=1", f"output={folder}"]
    if lnsflow(["-m", *(f"model={model}" for model in models), *settings]) > 1:
        parser.exit(2)
    passed = []
    for run in map(load_run, find_runs([folder])):
        model = Path(run.config["model"])
        stalls = tree_nodes(run) >= options.nodes and run.result["stop_reason"] == "time_limit"
        print(f"{run.result['model']}: {tree_nodes(run):,} nodes, {run.result['status']}{', passes' * stalls}")
        passed += [model] * stalls
    if not passed:
        parser.exit(1, "No model passes the rule.\n")
    chosen = sorted(random.Random(0).sample(passed, min(options.most, len(passed))))
    link(chosen, options.out / "models")
    print(f"{options.out / 'models'}: {' '.join(model.name for model in chosen)}")


if __name__ == "__main__":
    main()
