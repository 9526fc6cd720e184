"""Produce every figure of docs/performance.md. Each part keeps its finished runs, so it can be interrupted."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments import ablation, growth, overhead, proofs, race

PARTS = {
    "hard": (race, "hard --seeds 0,1,2 --peers-once --plot docs/race.svg"),
    "wide": (race, "wide"),
    "generated": (race, "generated --entrants lnsflow highs"),
    "two_cores": (race, "hard --cores 2 --score-at 15"),
    "long": (race, "hard --sample 8 --seconds 300 --entrants lnsflow --score-at 30"),
    "ablation": (ablation, ""),
    "small_proofs": (proofs, "small"),
    "medium_proofs": (proofs, "medium"),
    "overhead": (overhead, ""),
    "growth": (growth, ""),
    "other_peers": (race, "hard --entrants lnsflow scip local_mip balans --score-at 25"),  # needs BALANS_PYTHON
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
