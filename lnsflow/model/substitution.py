"""A model without the variables that its equalities define, so that one variable can move at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from lnsflow.model.model import Floats, Indices, Mask, Model

Substituted = Literal["none", "slacks", "all"]

_GROWTH, _SPARE, _MOST_ADDED = 4, 60_000, 2_000_000
"""The nonzeros may grow to this many times their number, plus these, but by no more than the last."""
_LEAST_PIVOT = 0.1
"""As a share of the largest coefficient of a continuous variable in its row."""
_CANCELLED = 1e-11
"""A sum that is this small a share of its terms is what rounding left of zero."""
_ROUNDS = 30
"""Each about halves a chain of equalities."""


@dataclass(frozen=True, eq=False)
class Substitution:
    """`model` has the same solutions and objectives as the original. A defined variable's bounds are now a row."""

    model: Model
    kept: Indices
    """The original column of each column."""
    steps: tuple[tuple[sparse.csr_array, Floats], ...] = ()
    """For each round, the map `matrix @ x + constant` from its columns to those before it."""

    def expand(self, values: Floats) -> Floats:
        for matrix, constant in reversed(self.steps):
            values = matrix @ values + constant
        return values

    def project(self, values: Floats) -> Floats:
        return values[self.kept]


def substitute(model: Model, which: Substituted) -> Substitution:
    """A slack is in no other row, so removing it adds no nonzero. Products and indicator rows leave all as it is."""
    done = Substitution(model, np.arange(model.columns))
    only_slacks = which == "slacks"
    if which == "none" or model.quadratic is not None or len(model.indicators):
        return done
    most = min(_GROWTH * model.matrix.nnz + _SPARE, model.matrix.nnz + _MOST_ADDED)
    for _ in range(1 if only_slacks else _ROUNDS):
        if not (pivots := _pivots(done.model, only_slacks, most)).size:
            break
        done = _eliminate(done, pivots)
    return done


def defining_entries(model: Model) -> Indices:
    """The entries by which an equality can define a variable: a continuous one, or an integer that stays whole."""
    rows, columns, sizes = model.entry_rows, model.matrix.indices, np.abs(model.matrix.data)
    entries = np.flatnonzero((model.row_lower == model.row_upper)[rows])
    rows, columns, sizes = rows[entries], columns[entries], sizes[entries]
    continuous, largest = ~model.integer[columns], np.zeros(model.rows)
    np.maximum.at(largest, rows[continuous], sizes[continuous])
    whole = np.bincount(rows, continuous | (sizes % 1 != 0), model.rows) == 0
    whole &= model.row_lower == np.floor(model.row_lower)
    # Any binary of a partition could be defined by the others, but that would only hide it from the search.
    counts = whole[rows] & (sizes == 1) & ~model.binary[columns]
    return entries[counts | (continuous & (sizes >= _LEAST_PIVOT * largest[rows]) & (sizes > 0))]


def _pivots(model: Model, only_slacks: bool, most: int) -> Indices:
    """Entries that can be eliminated together: those that add the fewest nonzeros, and then the freest variables."""
    if not (entries := defining_entries(model)).size:
        return entries
    rows, columns = model.entry_rows[entries], model.matrix.indices[entries]
    others = np.bincount(model.matrix.indices, minlength=model.columns)[columns] - 1
    added = others * (np.diff(model.matrix.indptr)[rows] - 2) - 1
    shuffled = np.random.default_rng(0).random(entries.size)  # in their order, a chain would lose one link a round
    order = np.lexsort((shuffled, (model.lower - model.upper)[columns], added))
    order = order[others[order] == 0] if only_slacks else order
    for owners in (rows, columns):
        order = order[np.sort(np.unique(owners[order], return_index=True)[1])]
    order = order[_apart(model.matrix[rows[order]][:, columns[order]])]
    return entries[order[np.cumsum(added[order]) <= most - model.matrix.nnz]]


def _apart(block: sparse.csr_array) -> Mask:
    """The pivots on the diagonal that share no row and no column with an earlier one."""
    crossings, apart = block.tocoo(), np.ones(block.shape[0], dtype=bool)
    apart[np.maximum(crossings.row, crossings.col)[crossings.row != crossings.col]] = False
    return apart


def _eliminate(done: Substitution, pivots: Indices) -> Substitution:
    model = done.model
    rows, columns, pivot = model.entry_rows[pivots], model.matrix.indices[pivots], model.matrix.data[pivots]
    rest, side = np.delete(np.arange(model.columns), columns), model.row_lower[rows]
    definitions = model.matrix[rows][:, rest]
    stacked = sparse.vstack([sparse.eye_array(rest.size), sparse.diags_array(-1 / pivot) @ definitions], format="csr")
    step, constant = stacked[np.argsort(np.append(rest, columns))], np.zeros(model.columns)
    constant[columns] = side / pivot

    other_rows = np.delete(np.arange(model.rows), rows)
    others, bounded = model.matrix[other_rows], np.isfinite(model.lower[columns]) | np.isfinite(model.upper[columns])
    shift = others @ constant
    ends = np.array([side - pivot * model.lower[columns], side - pivot * model.upper[columns]])[:, bounded]
    matrix = sparse.vstack([_product(others, step), definitions[np.flatnonzero(bounded)]], format="csr")
    smaller = Model(
        step.T @ model.cost,
        matrix.sorted_indices(),
        np.append(model.row_lower[other_rows] - shift, ends.min(axis=0)),
        np.append(model.row_upper[other_rows] - shift, ends.max(axis=0)),
        model.lower[rest],
        model.upper[rest],
        model.integer[rest],
        model.objective(constant),
    )
    return replace(done, model=smaller, kept=done.kept[rest], steps=(*done.steps, (step, constant)))


def _product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """Without the entries that cancel, as the start and the end of a job do in a running sum."""
    product = left @ right
    return sparse.csr_array(product.multiply(abs(product) > _CANCELLED * (abs(left) @ abs(right))))
