"""Values written as pairs. `{paper: 20, short: 10}` is 20 for an hour, and 10 for a minute. `{paper: 20, else: 10}` is
10 in a run of any length. Both are 20 in a strategy with `paper: true`.
"""

import math
from typing import Any

from lnsflow.config.node import SWITCHES, Node

SHORT_RUN, PAPER_RUN = 60.0, 3600.0
"""In seconds. The papers allowed an hour or more."""


def is_scaled(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() in ({"paper", "short"}, {"paper", "else"})


def scale(strategy: Node, solver: Node, time_limit: float) -> None:
    """Replace each such pair by its value for this run. `solver` is the run's."""
    position = math.log(time_limit / SHORT_RUN, PAPER_RUN / SHORT_RUN)
    _replace(strategy, _is_on(strategy, "paper"), _is_on(solver, "lean"), position)


def _is_on(node: Node, key: str) -> bool:
    return SWITCHES.get(str(node.get(key)).lower(), False)


def _replace(node: Node, as_in_paper: bool, lean: bool, position: float) -> None:
    for key, value in node.items():
        if is_scaled(value) and lean and key == "lean":  # a trait of the solver, which is no part of a method
            node[key] = True
        elif is_scaled(value) and as_in_paper:
            node[key] = value["paper"]
        elif is_scaled(value):
            node[key] = value["else"] if "else" in value else _between(value["short"], value["paper"], position)
        elif isinstance(value, Node):
            _replace(value, as_in_paper, lean, position)


def _between(short: Any, paper: Any, position: float) -> Any:
    """Positive numbers lie on a line in logarithms. Any other value is that of the nearer end."""
    if 0 < position < 1 and all(type(each) in (int, float) and 0 < each < math.inf for each in (short, paper)):
        value = short * (paper / short) ** position
        return round(value) if type(short) is type(paper) is int else float(f"{value:.3g}")
    return short if position < 0.5 else paper
