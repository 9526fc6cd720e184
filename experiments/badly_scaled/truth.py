"""True answers by enumeration and a plain simplex method in fractions, with none of lnsflow's solving code."""

import itertools
import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from lnsflow import Model

Number = Fraction | int
Terms = dict[int, Number]


@dataclass
class Problem:
    """Minimise over variables that are at least 0. An integer with no upper bound is relaxed, and must come out whole:
    so its rows must either determine it, or have only whole vertices.
    """

    costs: list[Number] = field(default_factory=list)
    uppers: list[Number | None] = field(default_factory=list)
    integers: list[bool] = field(default_factory=list)
    rows: list[tuple[Terms, str, Number]] = field(default_factory=list)

    def add(self, cost: Number = 0, upper: Number | None = None, integer: bool = False) -> int:
        self.costs.append(cost)
        self.uppers.append(upper)
        self.integers.append(integer)
        return len(self.costs) - 1

    def model(self) -> Model:
        matrix = np.zeros((len(self.rows), len(self.costs)))
        for row, (terms, _, _) in zip(matrix, self.rows, strict=True):
            row[list(terms)] = [float(each) for each in terms.values()]
        lower = [-np.inf if sense == "<" else float(side) for _, sense, side in self.rows]
        upper = [np.inf if sense == ">" else float(side) for _, sense, side in self.rows]
        uppers = [np.inf if each is None else float(each) for each in self.uppers]
        return Model.build([float(each) for each in self.costs], matrix, lower, upper, 0, uppers, self.integers)

    def optimum(self) -> float:
        """Infinity if it is infeasible, and minus infinity if it is unbounded."""
        counted = [j for j, upper in enumerate(self.uppers) if self.integers[j] and upper is not None]
        rest = [j for j in range(len(self.costs)) if j not in counted]
        rows = self.rows + [({j: 1}, "<", upper) for j in rest if (upper := self.uppers[j]) is not None]
        best = math.inf
        for values in itertools.product(*(range(int(self.uppers[j]) + 1) for j in counted)):
            fixed = dict(zip(counted, values, strict=True))
            left = []
            for terms, sense, side in rows:
                room = side - sum(a * fixed[j] for j, a in terms.items() if j in fixed)
                if any(j not in fixed for j in terms):
                    left.append(([terms.get(j, 0) for j in rest], sense, room))
                elif (sense != ">" and room < 0) or (sense != "<" and room > 0):
                    break
            else:
                value, point = _simplex([self.costs[j] for j in rest], left)
                if all(x.denominator == 1 for j, x in zip(rest, point, strict=False) if self.integers[j]):
                    best = min(best, value + sum(self.costs[j] * x for j, x in fixed.items()))
        return float(best)


def _simplex(costs: list[Number], rows: list[tuple[list[Number], str, Number]]) -> tuple[Number | float, list]:
    """Two phases under Bland's rule. Each row has a slack and an artificial column."""
    width, height = len(costs), len(rows)
    table = []
    for i, (coefficients, sense, side) in enumerate(rows):
        slacks = [{"<": 1, ">": -1, "=": 0}[sense] * (k == i) for k in range(height)]
        signed = [Fraction(each if side >= 0 else -each) for each in (*coefficients, *slacks, side)]
        table.append([*signed[:-1], *(Fraction(k == i) for k in range(height)), signed[-1]])
    real = width + height
    basis = list(range(real, real + height))

    def pivot(i: int, j: int) -> None:
        table[i] = [each / table[i][j] for each in table[i]]
        for k, row in enumerate(table):
            if k != i and row[j]:
                table[k] = [a - row[j] * b if b else a for a, b in zip(row, table[i], strict=True)]
        basis[i] = j

    def minimise(prices: list[Number]) -> Number | float:
        while True:
            paying = [(prices[j], row) for j, row in zip(basis, table, strict=True) if prices[j]]
            j = next((j for j in range(real) if prices[j] < sum(price * row[j] for price, row in paying)), None)
            if j is None:
                return sum(price * row[-1] for price, row in paying)
            if not (limits := [(row[-1] / row[j], basis[i], i) for i, row in enumerate(table) if row[j] > 0]):
                return -math.inf
            pivot(min(limits)[2], j)

    if minimise([0] * real + [1] * height) > 0:
        return math.inf, []
    for i in range(height):
        if basis[i] >= real and (j := next((j for j in range(real) if table[i][j]), None)) is not None:
            pivot(i, j)
    value = minimise([*costs, *[0] * (2 * height)])
    return value, [table[basis.index(j)][-1] if j in basis else Fraction(0) for j in range(width)]
