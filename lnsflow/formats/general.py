"""Collects a file's general constraints by the names in them, and adds them to the model that was read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from lnsflow.formats.source import FormatError, quote
from lnsflow.model.general.arrays import owners_of
from lnsflow.model.general.curves import CurveConstraints, CurveCosts, Piece, Point, pieces_through
from lnsflow.model.general.logic import Logic
from lnsflow.model.general.maxima import Maxima
from lnsflow.model.general.negations import Negations
from lnsflow.model.general.partial_integers import PartialIntegers
from lnsflow.model.model import INFINITY, Floats, GeneralConstraints, Indices, Model

LOGICAL = ("AND", "OR")
FUNCTIONS = (*LOGICAL, "MIN", "MAX", "ABS", "NORM 1", "NORM INF")
IF, ONLY_IF, IF_AND_ONLY_IF = range(3)
"""The directions of an indicator: `->`, `<-` and `<->`."""


class Function(NamedTuple):
    name: str
    kind: str
    result: bytes
    operands: Sequence[bytes]
    constants: Sequence[float]


class Curve(NamedTuple):
    name: str
    result: bytes | None
    """None for a term of the objective."""
    argument: bytes
    pieces: list[Piece]


def refuse_unsupported(kind: str, name: str, offset: int) -> None:
    if kind not in (*FUNCTIONS, "PWL"):
        supported = ", ".join(FUNCTIONS)
        cause = f"general constraint {quote(name)} is of the nonlinear or unknown type {quote(kind)}"
        raise FormatError(f"{cause}; only {supported} and PWL are supported", offset)


@dataclass
class General:
    functions: list[Function] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    limits: dict[bytes, float] = field(default_factory=dict)
    """Of the partial integers."""
    directions: dict[int, int] = field(default_factory=dict)
    """Of the indicator rows for which it is not `IF`."""

    def add_function(self, function: Function, offset: int) -> None:
        name, kind, _, operands, constants = function
        idle = {"MAX": -1.0, "MIN": 1.0}.get(kind)
        if idle is None and constants:
            raise FormatError(f"{kind} constraint {quote(name)} takes variables, not numbers", offset)
        constants = [each for each in constants if idle and idle * each < INFINITY]
        _refuse_large(constants, name, offset)
        if kind == "ABS" and len(operands) != 1:
            raise FormatError(f"ABS constraint {quote(name)} takes one variable, not {len(operands)}", offset)
        if kind not in LOGICAL and not operands and not constants:
            raise FormatError(f"{kind} constraint {quote(name)} has nothing to choose from", offset)
        self.functions.append(function._replace(constants=constants))

    def add_curve(
        self,
        name: str,
        result: bytes | None,
        argument: bytes,
        points: Sequence[Point],
        offset: int,
        slopes: tuple[float, float] | None = None,
    ) -> None:
        points = [point for point, _ in groupby(points)]
        _refuse_large([number for pair in (*points, slopes or ()) for number in pair], name, offset)
        if any(x > next_x for (x, _), (next_x, _) in pairwise(points)):
            raise FormatError(f"the points of {quote(name)} are not in order of x", offset)
        if not points or (not slopes and points[0][0] == points[-1][0]):
            raise FormatError(f"the piecewise-linear function {quote(name)} has too few points", offset)
        pieces = pieces_through(points, slopes)
        _refuse_large([each.dy for each in pieces], name, offset)
        self.curves.append(Curve(name, result, argument, pieces))

    def variables(self) -> list[bytes]:
        named = [name for each in self.functions for name in (each.result, *each.operands)]
        return named + [name for each in self.curves for name in (each.result, each.argument) if name is not None]

    def added_to(self, model: Model) -> Model:
        """AND and OR make their variables binary, a curve replaces a cost, and the row of a `<-` need never hold."""
        if not (general := tuple(self._kinds(model))):
            return model
        logical = (each for each in self.functions if each.kind in LOGICAL)
        binary = np.zeros(model.columns, bool)
        binary[_columns(model, [name for each in logical for name in (each.result, *each.operands)])] = True
        optional = np.isin(np.arange(model.rows), [row for row, way in self.directions.items() if way == ONLY_IF])
        cost = model.cost.copy()
        cost[_columns(model, [each.argument for each in self.curves if each.result is None])] = 0.0
        return replace(
            model,
            cost=cost,
            lower=np.where(binary, np.maximum(model.lower, 0.0), model.lower),
            upper=np.where(binary, np.minimum(model.upper, 1.0), model.upper),
            integer=model.integer | binary,
            row_lower=np.where(optional, -np.inf, model.row_lower),
            row_upper=np.where(optional, np.inf, model.row_upper),
            general=general,
        )

    def _kinds(self, model: Model) -> Iterator[GeneralConstraints]:
        if logical := [each for each in self.functions if each.kind in LOGICAL]:
            yield _logic(model, logical)
        if others := [each for each in self.functions if each.kind not in LOGICAL]:
            yield _maxima(model, others)
        if curves := [each for each in self.curves if each.result]:
            yield CurveConstraints(*_curves(model, curves), _columns(model, [each.result or b"" for each in curves]))
        if curves := [each for each in self.curves if not each.result]:
            yield CurveCosts(*_curves(model, curves), model.maximize)
        if self.directions:
            yield Negations.of_indicators(model, sorted(self.directions))
        if self.limits:
            names, columns = tuple(map(bytes.decode, self.limits)), _columns(model, list(self.limits))
            yield PartialIntegers(names, columns, np.array(list(self.limits.values())))


def _refuse_large(numbers: Sequence[float], name: str, offset: int) -> None:
    if not all(math.fabs(each) < INFINITY for each in numbers):
        raise FormatError(f"a value or slope in {quote(name)} is not a number below {INFINITY:g}", offset)


def _columns(model: Model, names: Sequence[bytes]) -> Indices:
    return np.array([model.index[name.decode()] for name in names], np.int64)


def _logic(model: Model, functions: list[Function]) -> Logic:
    return Logic(
        tuple(each.name for each in functions),
        _columns(model, [each.result for each in functions]),
        np.array([each.kind == "AND" for each in functions]),
        owners_of([len(each.operands) for each in functions]),
        _columns(model, [name for each in functions for name in each.operands]),
    )


def _parts(function: Function) -> list[list[tuple[float, bytes, float]]]:
    """The terms of each maximum, as factor, variable and constant. A minimum is minus the maximum of the negatives."""
    if function.kind in ("MIN", "MAX"):
        sign = -1.0 if function.kind == "MIN" else 1.0
        constants = [(0.0, function.result, sign * each) for each in function.constants]
        return [[(sign, name, 0.0) for name in function.operands] + constants]
    sizes = [[(1.0, name, 0.0), (-1.0, name, 0.0)] for name in function.operands]
    return sizes if function.kind == "NORM 1" else [[term for size in sizes for term in size]]


def _maxima(model: Model, functions: list[Function]) -> Maxima:
    sums = [_parts(each) for each in functions]
    parts = [part for each in sums for part in each]
    factors, variables, constants = zip(*(term for part in parts for term in part), strict=True)
    return Maxima(
        tuple(each.name for each in functions),
        _columns(model, [each.result for each in functions]),
        np.array([-1.0 if each.kind == "MIN" else 1.0 for each in functions]),
        owners_of([len(each) for each in sums]),
        owners_of([len(each) for each in parts]),
        np.array(factors),
        _columns(model, variables),
        np.array(constants),
    )


def _curves(model: Model, curves: list[Curve]) -> tuple[Sequence[str], Indices, Indices, Floats]:
    return (
        tuple(each.name for each in curves),
        _columns(model, [each.argument for each in curves]),
        owners_of([len(each.pieces) for each in curves]),
        np.array([piece for each in curves for piece in each.pieces], float),
    )
