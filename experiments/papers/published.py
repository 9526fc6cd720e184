"""What the papers report: their claims, and their figures for single models."""

import csv
from dataclasses import dataclass
from pathlib import Path

HOURS = {"local_branching": "5 h", "vns_branching": "5 h", "rins": "1 h", "polishing": "after 50,000 nodes"}
"""The methods whose final objectives published.csv holds, and what their papers gave them. The first two are from
Hansen et al.'s Table 2. The others are a paper's ratio or gap times its best value, so they have 4 and 6 digits.
"""


@dataclass(frozen=True)
class Claim:
    """`strategy` ends with better solutions than `rival`."""

    strategy: str
    rival: str
    evidence: str


CLAIMS = {
    "paper_check": [Claim(name, "solver", "-") for name in ("rins", "local_branching", "vns_branching", "polishing")],
    "paper_branching": [
        Claim("local_branching", "plain_tree", "First on 23 of 29 models"),
        Claim("vns_branching", "local_branching", "Better on 19, equal on 2, worse on 8"),
    ],
    "paper_rins": [
        Claim("rins", "plain_tree", "First against last"),
        Claim("rins", "guided_dives", "First against second"),
        Claim("guided_dives", "local_branching_tree", "Second against third"),
        Claim("local_branching_tree", "plain_tree", "Third against last"),
        *(Claim("rins", hybrid, "No hybrid beats RINS") for hybrid in ("lb_rins_1", "lb_rins_2")),
        *(Claim(hybrid, "local_branching_tree", "Both hybrids beat it") for hybrid in ("lb_rins_1", "lb_rins_2")),
    ],
    "paper_rins_poor": [
        Claim("rins", "guided_dives", "Gains 44.98% against 42.16%"),
        Claim("guided_dives", "plain_tree", "Gains 42.16% against 39.44%"),
        Claim("plain_tree", "local_branching_tree", "Gains 39.44% against 35.83%"),
    ],
    "paper_rins_good": [
        Claim("rins", "guided_dives", "Gains 3.95% against 2.82%"),
        Claim("guided_dives", "local_branching_tree", "Gains 2.82% against 1.99%"),
        Claim("local_branching_tree", "plain_tree", "Gains 1.99% against 0.28%"),
    ],
    "paper_rens": [Claim("rens_tree", "plain_tree", "Best on 7 against 3, of 10 hard models that differ")],
    "paper_polishing": [
        Claim("polishing_after_tree", "tree_goes_on", "Better on 23, equal on 3, worse on 1"),
        Claim("polishing_after_tree", "gd_lb_rins", "Better on 19, equal on 3, worse on 5"),
    ],
}
"""By the name of the experiment that tests them."""


def by_model() -> dict[str, dict[str, str]]:
    """The figures of each model, without the columns that no paper fills for it."""
    with Path(__file__).with_name("published.csv").open(newline="") as file:
        return {row.pop("model"): {key: text for key, text in row.items() if text} for row in csv.DictReader(file)}
