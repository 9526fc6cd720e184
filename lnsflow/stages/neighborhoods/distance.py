"""The distance from a point over the integer variables, written as rows of a sub-MIP."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lnsflow.model.model import Floats, Indices, Mask, Model
from lnsflow.model.restriction import Column, Restriction, Row

General = Literal["scaled", "unit", "ignored", "at_bounds", "at_lower"]
GENERAL_HELP = (
    "What a step of a general integer counts: 1 over its range, 1, or nothing. The last two are `scaled`, for only the "
    "integers that the reference has at a bound, or at the lower one"
)
WIDEST = 1e4
"""A wider range counts as none: its weight would vanish in a solver's tolerances, and it is no safe big-M."""


@dataclass(frozen=True, eq=False)
class Distance:
    """The sum over `columns` of `weights` times the steps away from `center`, which lies from `lower` to `upper`.

    If it is `asymmetric`, only steps down count.
    """

    columns: Indices
    center: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    asymmetric: bool = False

    @classmethod
    def around(
        cls,
        model: Model,
        values: Floats,
        general: General = "scaled",
        *,
        asymmetric: bool = False,
        among: Mask | None = None,
    ) -> Distance:
        counted = (model.binary if general == "ignored" else model.integer) & (model.lower < model.upper)
        center = np.clip(np.round(values), model.lower, model.upper)
        counted &= center > model.lower if asymmetric else ~np.isnan(center)
        if general in ("at_bounds", "at_lower"):
            counted &= (center == model.lower) | ((center == model.upper) & (general == "at_bounds"))
        columns = np.flatnonzero(counted if among is None else counted & among)
        lower, upper = model.lower[columns], model.upper[columns]
        weights = 1.0 / np.where((upper - lower <= WIDEST) & (general != "unit"), upper - lower, 1.0)
        return cls(columns, center[columns], lower, upper, weights, asymmetric)

    @property
    def greatest(self) -> float:
        """The distance of the farthest point within the bounds."""
        down = self.center - self.lower
        return float(self.weights @ (down if self.asymmetric else np.maximum(down, self.upper - self.center)))

    def at_most(self, radius: float) -> Restriction:
        """The ball. It is no restriction at all if it holds every point, and plain bounds if its radius is zero."""
        if radius >= self.greatest:
            return Restriction()
        if radius < self.weights.min():
            return Restriction.bound(self.columns, self.center, self.upper if self.asymmetric else self.center)
        return self._between(-math.inf, radius)

    def beyond(self, radius: float) -> Restriction:
        """The reversed ball: it keeps every point outside, and cuts off as much of the inside as rows can."""
        if radius < self.weights.min(initial=math.inf):
            distance, least = replace(self, weights=np.ones(self.columns.size)), 1.0
        else:  # under fractional weights, the next distance above the radius may lie anywhere
            distance, least = self, math.floor(radius) + 1.0 if (self.weights == 1).all() else radius
        if ((self.upper - self.lower)[self._inside] > WIDEST).any():
            return Restriction()
        return distance._between(least, math.inf)

    def ring(self, inner: float, outer: float) -> Restriction:
        """The points from `inner` to `outer` away."""
        reach = np.minimum(np.floor(outer / self.weights + 1e-9), WIDEST)
        lower, upper = np.maximum(self.lower, self.center - reach), np.minimum(self.upper, self.center + reach)
        near = replace(self, lower=lower, upper=upper)
        return Restriction.bound(self.columns, lower, upper) & near._between(inner, outer)

    def expression(self, *, exact: bool = False) -> tuple[Restriction, Row, float]:
        """What it needs beside the model, its linear terms, and its constant.

        A variable between its bounds needs a column for its rise and one for its fall. Both may be positive at once,
        which overstates the distance, unless `exact` adds a binary that chooses between them.
        """
        inside = self._inside
        slopes = (self.weights * np.where(self.center == self.upper, -1.0, 1.0))[~inside]
        count = int(inside.sum())
        rises, falls, choices = -1 - np.arange(3 * count).reshape(3, count)
        center, weights = self.center[inside], self.weights[inside]
        rows = [
            Row(columns, np.array([1.0, -1.0, 1.0]), value, value)
            for columns, value in zip(np.column_stack([self.columns[inside], rises, falls]), center, strict=True)
        ]
        extra = (Column(),) * (2 * count)
        if exact:
            extra += (Column(upper=1.0, integer=True),) * count
            rooms = zip(rises, falls, choices, self.upper[inside] - center, center - self.lower[inside], strict=True)
            for rise, fall, choice, above, below in rooms:
                rows.append(Row(np.array([rise, choice]), np.array([1.0, -above]), upper=0.0))
                rows.append(Row(np.array([fall, choice]), np.array([1.0, below]), upper=below))
        terms = Row(
            np.concatenate([self.columns[~inside], rises, falls]),
            np.concatenate([slopes, weights * (not self.asymmetric), weights]),
        )
        return Restriction(rows=tuple(rows), extra_columns=extra), terms, -float(slopes @ self.center[~inside])

    @property
    def _inside(self) -> Mask:
        return (self.lower < self.center) & (self.center < self.upper)

    def _between(self, least: float, most: float) -> Restriction:
        needs, terms, constant = self.expression(exact=least > 0)
        return replace(needs, rows=(*needs.rows, replace(terms, lower=least - constant, upper=most - constant)))
