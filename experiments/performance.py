"""Runs every race for docs/performance.md. Each part keeps its finished runs, so it can be interrupted."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments import ablation, growth, overhead, proofs, race, worth

PARTS = {
    "one_core": (
        race,
        f"tough energy bench:unseen --entrants {' '.join(race.ENTRANTS)} balans "
        "--plot docs/race.svg --data docs/races/one_core.csv",
    ),
    "two_cores": (race, "tough:unseen --cores 2 --data docs/races/two_cores.csv"),
    "long": (race, "tough:unseen --seconds 120 --entrants lnsflow highs --data docs/races/long.csv"),
    "ablation": (ablation, "--seeds 0,1 --data docs/races/ablation.csv"),
    "first_moves": (worth, f"--moves {worth.FIRST_MOVES} --seeds 0,1 --seconds 10 --data docs/races/first_moves.csv"),
    "later_moves": (worth, f"--moves {worth.LATER_MOVES} --seeds 0,1,2,3 --data docs/races/later_moves.csv"),
    "groups": (worth, f"--moves {worth.GROUPS} --seeds 0,1 --seconds 30 --data docs/races/groups.csv"),
    "small_proofs": (proofs, "small"),
    "medium_proofs": (proofs, "medium"),
    "overhead": (overhead, ""),
    "growth": (growth, ""),
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m experiments.performance", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="only these")
    parser.add_argument("--out", type=Path, default=Path("results"), help="each part gets a folder here")
    options, passed_on = parser.parse_known_args(arguments)
    for name in options.parts:
        experiment, own = PARTS[name]
        experiment.main([*own.split(), "--out", str(options.out / name), *passed_on])


if __name__ == "__main__":
    main()
