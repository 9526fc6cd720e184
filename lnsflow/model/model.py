"""A mixed-integer program as immutable arrays."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from lnsflow.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

INFINITY = 1e20
"""Bounds of this size or more mean no bound, as they do in HiGHS, SCIP and CPLEX."""


def no_indices() -> Indices:
    return np.empty(0, dtype=np.int64)


def no_floats() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Indicators:
    """Row `rows[k]` must hold only when the binary column `switches[k]` equals `values[k]`."""

    rows: Indices = field(default_factory=no_indices)
    switches: Indices = field(default_factory=no_indices)
    values: Floats = field(default_factory=no_floats)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, eq=False)
class OrderedSet:
    """At most `kind` of `columns` are nonzero, and those are adjacent. They are in the order of their weights."""

    name: str
    kind: Literal[1, 2]
    columns: Indices


@dataclass(frozen=True, eq=False)
class GeneralConstraints(ABC):
    """All of a model's constraints of one kind that is not linear, such as `y = max(a, b)`, as arrays.

    The kinds are in `lnsflow.model.general`. `values` is a point of the model that has them.
    """

    names: Sequence[str]

    @abstractmethod
    def misses(self, values: Floats) -> Floats:
        """How far the point is from the meaning of each constraint, less what floating point may have cost."""

    @abstractmethod
    def explain(self, k: int, values: Floats) -> tuple[int, str]:
        """The column to blame for missing constraint `k`, and what its value is at odds with."""

    def cost(self, values: Floats) -> float:
        """What they add to the objective."""
        return 0.0

    @abstractmethod
    def add_to(self, model: Model) -> Model:
        """The model with their linear form: columns, rows and indicator rows that allow the same points."""

    def added_values(self, values: Floats) -> Floats:
        """The values that the point gives to the columns of the linear form; NaN where it leaves them open."""
        return no_floats()

    def added_upper_bounds(self, lower: Floats, upper: Floats) -> Floats | float:
        """The bounds of those columns that follow from the model's, where propagation cannot find them."""
        return np.inf

    def numbers(self) -> list[ArrayLike]:
        return [list(type(self).__name__.encode()), *(getattr(self, each.name) for each in fields(self)[1:])]


@dataclass(frozen=True, eq=False)
class Level:
    """One of several objectives. Later levels may worsen it by its `allowance`."""

    name: str
    cost: Floats
    offset: float = 0.0
    maximize: bool = False
    slack: float = 0.0
    relative_slack: float = 0.0
    """As a share of the size of its best value."""
    both_slacks_hold: bool = False
    """So that the smaller counts, as in HiGHS. Otherwise the larger does."""
    quadratic: sparse.csr_array | None = None
    """That of a model's one objective, on its first columns."""

    def value(self, values: Floats) -> float:
        if self.quadratic is None:
            return float(self.cost @ values + self.offset)
        own = values[: self.quadratic.shape[0]]
        return float(self.cost @ values + self.offset + own @ (self.quadratic @ own) / 2)

    def allowance(self, best: float) -> float:
        """How much worse than its best value it may become. That may be infinite."""
        return (min if self.both_slacks_hold else max)(self.slack, self.relative_slack * abs(best))

    def numbers(self) -> list[ArrayLike]:
        return [getattr(self, each.name) for each in fields(self)[1:-1]]


@dataclass(frozen=True, eq=False)
class Model:
    """Optimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    A stage sees `ordered_sets`, `semicontinuous` and `general` as added columns and rows.
    """

    cost: Floats
    """Each column's coefficient in the objective."""
    matrix: sparse.csr_array
    """The coefficients of the rows."""
    row_lower: Floats
    """Each row's lower side, or minus infinity."""
    row_upper: Floats
    """Each row's upper side, or infinity."""
    lower: Floats
    """Each column's lower bound, or minus infinity."""
    upper: Floats
    """Each column's upper bound, or infinity."""
    integer: Mask
    """Which columns must be whole."""
    offset: float = 0.0
    """The objective's constant."""
    maximize: bool = False
    """Never true for the model that a stage sees."""
    names: Sequence[str] = ()
    """Those of the columns. A sub-MIP has none."""
    row_names: Sequence[str] = ()
    """Those of the rows. A sub-MIP and a presolved model have none."""
    name: str = ""
    """The model's own."""
    indicators: Indicators = field(default_factory=Indicators)
    """Row `rows[k]` must hold only when the binary column `switches[k]` equals `values[k]`."""
    ordered_sets: tuple[OrderedSet, ...] = ()
    """Its SOS sets."""
    semicontinuous: Indices = field(default_factory=no_indices)
    """The columns that may also be zero."""
    general: tuple[GeneralConstraints, ...] = ()
    """Constraints such as `y = max(a, b)`. They may add to the objective."""
    levels: tuple[Level, ...] = ()
    """If it has several objectives: all of them, by falling priority. `cost` is then the first's."""
    quadratic: sparse.csr_array | None = None
    """The symmetric matrix of the objective's term `x @ quadratic @ x / 2`; None if the objective is linear."""

    def __post_init__(self) -> None:
        for array in (self.cost, self.row_lower, self.row_upper, self.lower, self.upper, self.integer):
            array.flags.writeable = False
        self.matrix.data.flags.writeable = False

    @classmethod
    def build(
        cls,
        cost: ArrayLike,
        matrix: Any = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        **details: Any,
    ) -> Model:
        """Copy, broadcast and check arrays of any kind. Missing names become `x0, x1, ...` and `r0, r1, ...`.

        `quadratic=Q` adds `x @ Q @ x / 2` to the objective, for any square matrix.
        """
        costs = np.array(cost, dtype=np.float64)
        columns = costs.size
        rows = sparse.csr_array((0, columns) if matrix is None else matrix, dtype=np.float64, copy=True)
        if costs.ndim != 1 or rows.ndim != 2 or rows.shape[1] != columns:
            raise InputError(f"the matrix has shape {rows.shape}, but the objective has shape {costs.shape}")
        rows.sum_duplicates()
        rows.eliminate_zeros()
        height = rows.shape[0]
        details["names"] = tuple(details.get("names") or (f"x{j}" for j in range(columns)))
        details["row_names"] = tuple(details.get("row_names") or (f"r{i}" for i in range(height)))
        details["quadratic"] = _symmetric(details.get("quadratic"), columns)
        model = cls(
            costs,
            rows,
            _bounds(row_lower, height, "lower sides of the rows"),
            _bounds(row_upper, height, "upper sides of the rows"),
            _bounds(lower, columns, "lower bounds"),
            _bounds(upper, columns, "upper bounds"),
            _bounds(integer, columns, "integrality flags") != 0,
            **details,
        )
        model._refuse_unusable_values()
        return model

    def _refuse_unusable_values(self) -> None:
        if len(self.names) != self.columns or len(self.row_names) != self.rows:
            raise InputError("the names do not match the numbers of rows and columns")
        if not np.isfinite(self.offset):
            raise InputError("the objective's constant is not a finite number")
        for j in np.flatnonzero(~(np.abs(self.cost) < INFINITY))[:1]:
            raise InputError(f"the cost of {self.names[j]!r} is {self.cost[j]}, not a number below {INFINITY:g}")
        for k in np.flatnonzero(~(np.abs(self.matrix.data) < INFINITY))[:1]:
            row, column = self.row_names[self.entry_rows[k]], self.names[self.matrix.indices[k]]
            raise InputError(f"the coefficient of {column!r} in row {row!r} is not a number below {INFINITY:g}")
        if self.quadratic is not None:
            products = self.quadratic.tocoo()
            for k in np.flatnonzero(~(np.abs(products.data) < INFINITY))[:1]:
                pair = f"{self.names[products.row[k]]!r} * {self.names[products.col[k]]!r}"
                raise InputError(f"the coefficient of {pair} in the objective is not a number below {INFINITY:g}")
        for j in self.indicators.switches[~self.binary[self.indicators.switches]][:1]:
            raise InputError(f"the indicator variable {self.names[j]!r} is not binary")

    @property
    def rows(self) -> int:
        """How many rows it has."""
        return self.matrix.shape[0]

    @property
    def columns(self) -> int:
        """How many variables it has."""
        return self.matrix.shape[1]

    @property
    def size(self) -> int:
        """A measure of the work that a pass over the model takes."""
        return self.matrix.nnz + 3 * (self.rows + self.columns) + (0 if self.quadratic is None else self.quadratic.nnz)

    @cached_property
    def continuous_share(self) -> float:
        """Among the variables that their bounds do not fix."""
        return 1 - self.integers.size / max(1, int(np.count_nonzero(self.lower < self.upper)))

    @cached_property
    def binary(self) -> Mask:
        """Which columns can only be 0 or 1."""
        return self.integer & (self.lower > -1) & (self.upper < 2)

    @cached_property
    def integers(self) -> Indices:
        """The integer columns that their bounds do not fix: what a neighborhood chooses from."""
        return np.flatnonzero(self.integer & (self.lower < self.upper))

    @cached_property
    def by_column(self) -> sparse.csc_array:
        """`matrix`, stored by columns."""
        return self.matrix.tocsc()

    @cached_property
    def entry_rows(self) -> Indices:
        """The row of each entry of `matrix.data`."""
        return np.repeat(np.arange(self.rows, dtype=np.int32), np.diff(self.matrix.indptr))

    @cached_property
    def index(self) -> dict[str, int]:
        """The column of each name."""
        return dict(zip(self.names, range(self.columns), strict=True))

    def objective(self, values: Floats) -> float:
        """The whole objective at a point."""
        products = 0.0 if self.quadratic is None else values @ (self.quadratic @ values) / 2
        return float(self.cost @ values + self.offset + products + sum(each.cost(values) for each in self.general))

    def gradient(self, values: Floats) -> Floats:
        """The objective's slope in each column at a point: `cost`, unless it is quadratic."""
        return self.cost if self.quadratic is None else self.cost + self.quadratic @ values

    def with_cost(self, cost: Floats | None = None, offset: float = 0.0) -> Model:
        """The model with a linear objective in place of all of its own; by default, none."""
        return replace(self, cost=np.zeros(self.columns) if cost is None else cost, offset=offset, quadratic=None)

    def with_objective_times(self, factor: float) -> Model:
        quadratic = None if self.quadratic is None else factor * self.quadratic
        return replace(self, cost=factor * self.cost, offset=factor * self.offset, quadratic=quadratic)

    def fingerprint(self) -> str:
        """A digest of the mathematics: the same for any file format, compression and names."""
        digest = hashlib.sha256(repr((self.matrix.shape, self.offset + 0.0, self.maximize)).encode())
        matrix, indicators = self.matrix, self.indicators
        parts = [self.cost, matrix.indptr, matrix.indices, matrix.data, self.row_lower, self.row_upper]
        parts += [self.lower, self.upper, self.integer, indicators.rows, indicators.switches, indicators.values]
        parts += [self.semicontinuous, *(np.append(each.columns, [-each.kind]) for each in self.ordered_sets)]
        parts += [part for each in self.general for part in each.numbers()]
        parts += [part for each in self.levels for part in each.numbers()]
        if self.quadratic is not None:
            parts += [self.quadratic.indptr, self.quadratic.indices, self.quadratic.data]
        for part in parts:
            digest.update((np.asarray(part, dtype=np.float64) + 0.0).tobytes() + b"|")  # adding 0.0 turns -0.0 into 0.0
        return digest.hexdigest()


def _symmetric(given: Any, columns: int) -> sparse.csr_array | None:
    if given is None:
        return None
    try:
        matrix = sparse.csr_array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"quadratic must be a matrix of numbers, not {given!r:.60}") from None
    if matrix.shape != (columns, columns):
        raise InputError(f"quadratic has shape {matrix.shape}, but there are {columns} variables")
    return unless_empty((matrix + matrix.T) / 2)


def unless_empty(products: sparse.sparray) -> sparse.csr_array | None:
    """A matrix of products as a model holds it: in order, with no zeros, and None if nothing is left."""
    matrix = sparse.csr_array(products, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix if matrix.nnz else None


def _bounds(values: ArrayLike, size: int, what: str) -> Floats:
    try:
        bounds = np.broadcast_to(np.asarray(values, dtype=np.float64), (size,))
    except ValueError:
        raise InputError(f"the {what} must be one number or {size} numbers") from None
    for position in np.flatnonzero(np.isnan(bounds))[:1]:
        raise InputError(f"entry {position} of the {what} is not a number")
    return np.where(np.abs(bounds) >= INFINITY, np.copysign(np.inf, bounds), bounds)
