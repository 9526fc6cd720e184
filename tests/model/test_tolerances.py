"""No constant and no integer term widens a row."""

import numpy as np
import pytest

from lnsflow.cli.main import main
from lnsflow.model.check import find_violation
from lnsflow.model.model import Model

INF = np.inf


def row(coefficients, least, most, integer, **details):
    return Model.build(np.ones(len(coefficients)), [coefficients], least, most, integer=integer, **details)


ROWS = {
    "a big M on the side": (row([1, -1, 1e9], -INF, 1e9 - 7, [0, 0, 1]), [0, 7, 1], [0, 6.99, 1]),
    "an M that hides the other terms": (row([1, 1e17], -INF, 1e17, [0, 1]), [0, 1], [3, 1]),
    "times since 1970": (row([1, -1], 60, INF, False), [1.7e9 + 60, 1.7e9], [1.7e9 + 59, 1.7e9]),
    "a large capacity": (row([1, 1], -INF, 4e9, False), [4e9, 1e-3], [4e9, 1]),
    "whole numbers": (row([7, 3], 7e14 + 3, 7e14 + 3, True), [1e14, 1], [1e14 + 1, 0]),
    "whole numbers beyond 2**53": (row([1e10, 1, -1e10], 0, 0, True), [1e9, 0, 1e9], [1e9, 1, 1e9]),
    "cents as decimals": (row([1e9 + 0.1, 0.2, 0.01], 1e9 + 0.3, 1e9 + 0.3, True), [1, 1, 0], [1, 1, 1]),
    "thirds cut short": (row([0.3333333], 1, 1, True), [3], [4]),
    "a tiny row": (row([1e-8, 2e-8], 3e-8, INF, True), [1, 1], [0, 1]),
    "a fixed column": (row([1e12, 1], -INF, 1e12 + 1, False, lower=[1, 0], upper=[1, 9]), [1, 1], [1, 2]),
    "a large bound": (row([0], -INF, INF, False, upper=3e8), [3e8], [3e8 + 1]),
    "an integer that is not quite 0": (row([1, -1e9], -INF, 0, [0, 1]), [0, 1e-7], [50, 1e-7]),
    "an infinite value": (row([1], 0, INF, False), [1e19], [1e20]),
}


@pytest.mark.parametrize("name", ROWS)
def test_the_gate_tells_right_from_plainly_wrong(name):
    model, right, wrong = ROWS[name]
    assert find_violation(model, np.array(right, dtype=float)) is None
    assert find_violation(model, np.array(wrong, dtype=float)) is not None


@pytest.mark.parametrize(("later", "code"), [(25, 0), (0, 1)])
def test_the_check_command_says_the_same(write, later, code):
    write("m.lp", "Minimize\n o: s + t\nSubject To\n first: s - t + 5e8 z <= 499999975\nBinary\n z\nEnd\n")
    write("m.sol", f"s 0\nt {later}\nz 1\n")
    assert main(["check", "m.lp", "m.sol"]) == code
