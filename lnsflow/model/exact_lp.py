"""The dual simplex method in whole numbers of any size, so with no tolerance at all."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnsflow.model.model import Model

Wholes = NDArray[Any]
"""An array of Python integers, and infinities where it holds bounds."""

_FAR = 10**40
"""Where a variable starts whose cost pulls it towards infinity. If it stays there, the LP has no optimum."""
_PIVOTS_BEFORE_BLAND = 30
_FEW_DIGITS = 12


def as_written(number: float) -> Fraction:
    """The decimal that a modeller wrote, such as 1/10 for 0.1, even after it was scaled by a power of two."""
    if number == int(number):
        return Fraction(int(number))
    doublings = 0 if _digits(number) <= _FEW_DIGITS else min(range(70), key=lambda k: _digits(number / 2**k))
    return Fraction(repr(number / 2**doublings)) * 2**doublings


def _digits(number: float) -> int:
    return len(repr(number).partition("e")[0].replace(".", "").strip("-0"))


@dataclass(frozen=True, eq=False)
class Tableau:
    """A basis of an LP whose variables are its columns and then its rows, each counted in parts of `unit`.

    Row i of `entries`, times the nonbasic values and over `divisor`, gives basic variable i. The last gives the cost,
    in parts of `cost_unit`. Pivots divide by the last divisor, which leaves no remainder (Bareiss 1968).
    """

    entries: Wholes
    divisor: int
    basic: NDArray[np.intp]
    nonbasic: NDArray[np.intp]
    resting: Wholes
    """The values of the nonbasic variables."""
    lower: Wholes
    upper: Wholes
    unit: int
    cost_unit: Fraction

    @classmethod
    def of(cls, model: Model) -> Tableau:
        """The basis of all rows, with each column where its cost wants it."""
        dense, rows = model.matrix.toarray(), []
        lower, upper = _fractions(model.lower), _fractions(model.upper)
        for row, low, high in zip(dense, _fractions(model.row_lower), _fractions(model.row_upper), strict=True):
            coefficients, factor = _whole(row)
            is_whole = model.integer[row != 0].all()
            rows.append(coefficients)
            lower.append(math.ceil(low * factor) if is_whole and low > -math.inf else low * factor)
            upper.append(math.floor(high * factor) if is_whole and high < math.inf else high * factor)
        cost, cost_factor = _whole(model.cost)
        unit = math.lcm(*(end.denominator for end in lower + upper if abs(end) < math.inf))
        low, high = (
            _array([int(end * unit) if abs(end) < math.inf else end for end in ends]) for ends in (lower, upper)
        )
        far = _FAR * unit
        wanted = [-far if each > 0 else far if each < 0 else 0 for each in cost]
        resting = np.minimum(np.maximum(_array(wanted), low[: model.columns]), high[: model.columns])
        basic, nonbasic = model.columns + np.arange(model.rows), np.arange(model.columns)
        return cls(_array([*rows, cost]), 1, basic, nonbasic, resting, low, high, unit, cost_factor * unit)

    def bounded(self, variable: int, lower: Any, upper: Any) -> Tableau:
        """With narrower bounds, in parts of `unit`."""
        low, high = self.lower.copy(), self.upper.copy()
        low[variable], high[variable] = max(lower, low[variable]), min(upper, high[variable])
        resting = np.minimum(np.maximum(self.resting, low[self.nonbasic]), high[self.nonbasic])
        return replace(self, lower=low, upper=high, resting=resting)

    def values(self) -> tuple[Wholes, Fraction]:
        """All variables, in parts of `unit * divisor`, and the cost."""
        products, values = self.entries.dot(self.resting), np.empty(self.lower.size, dtype=object)
        values[self.basic], values[self.nonbasic] = products[:-1], self.resting * self.divisor
        return values, Fraction(products[-1], self.divisor) / self.cost_unit

    @property
    def is_far_out(self) -> bool:
        return bool((abs(self.resting) == _FAR * self.unit).any())

    def solved(self, most_pivots: int) -> tuple[Tableau | None, int]:
        """The optimal basis or None if the LP is infeasible, and the pivots taken: `most_pivots` if it gave up."""
        if (self.lower > self.upper).any():
            return None, 0
        tableau = self
        for pivots in range(most_pivots):
            if (leaving := tableau._leaving(bland=pivots > _PIVOTS_BEFORE_BLAND)) is not None:
                if (column := tableau._entering(*leaving)) is None:
                    return None, pivots
                tableau = tableau._pivoted(*leaving, column)
            elif (idle := (abs(tableau.resting) == _FAR * self.unit) & (tableau.entries[-1] == 0)).any():
                near = np.minimum(np.maximum(0, self.lower[tableau.nonbasic]), self.upper[tableau.nonbasic])
                tableau = replace(tableau, resting=np.where(idle, near, tableau.resting))
            else:
                return tableau, pivots
        return None, most_pivots

    def _leaving(self, *, bland: bool) -> tuple[int, bool] | None:
        """The row of a basic variable outside its bounds, and whether it must rise."""
        values, worst, choice = self.entries[:-1].dot(self.resting), 0, None
        for row, (value, variable) in enumerate(zip(values, self.basic.tolist(), strict=True)):
            low, high = self.lower[variable], self.upper[variable]
            short = low * self.divisor - value if low > -math.inf else 0
            over = value - high * self.divisor if high < math.inf else 0
            if short > 0 or over > 0:
                urgency = self.lower.size - variable if bland else max(short, over)
                if urgency > worst:
                    worst, choice = urgency, (row, short > 0)
        return choice

    def _entering(self, row: int, rises: bool) -> int | None:
        """The nonbasic variable that moves the row's the right way at the least cost."""
        slopes, costs, choice = self.entries[row], self.entries[-1], None
        for column in np.argsort(self.nonbasic).tolist():
            if not (slope := slopes[column]):
                continue
            end = (self.upper if (slope > 0) == rises else self.lower)[self.nonbasic[column]]
            if self.resting[column] == end:
                continue
            if choice is None or abs(costs[column] * slopes[choice]) < abs(costs[choice] * slope):
                choice = column
        return choice

    def _pivoted(self, row: int, rises: bool, column: int) -> Tableau:
        old, pivot = self.entries, self.entries[row, column]
        entries = (old * pivot - np.outer(old[:, column], old[row])) // self.divisor
        entries[row], entries[:, column] = -old[row], old[:, column]
        entries[row, column] = self.divisor
        basic, nonbasic, resting = self.basic.copy(), self.nonbasic.copy(), self.resting.copy()
        basic[row], nonbasic[column] = nonbasic[column], basic[row]
        resting[column] = (self.lower if rises else self.upper)[nonbasic[column]]
        entries = entries if pivot > 0 else -entries
        return replace(self, entries=entries, divisor=abs(pivot), basic=basic, nonbasic=nonbasic, resting=resting)


def _fractions(numbers: NDArray[np.float64]) -> list[Any]:
    return [as_written(each) if math.isfinite(each) else each for each in numbers.tolist()]


def _whole(numbers: NDArray[np.float64]) -> tuple[list[int], Fraction]:
    """The smallest whole multiple of `numbers`, and its factor."""
    fractions = _fractions(numbers)
    factor = Fraction(math.lcm(*(each.denominator for each in fractions)))
    factor /= math.gcd(*(int(each * factor) for each in fractions)) or 1
    return [int(each * factor) for each in fractions], factor


def _array(numbers: list[Any]) -> Wholes:
    return np.array(numbers, dtype=object)
