"""Neighborhoods that choose by chance or by position alone."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.restriction import Restriction
from lnsflow.parameters import Checked, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs


@needs(unit="share")
@dataclass
class Mutation:
    """Frees random integer variables."""

    def __call__(self, context: Context) -> Restriction | None:
        return context.free_highest(np.zeros(context.model.columns)) if context.model.integers.size else None


@needs(unit="share")
@dataclass
class Window(Checked):
    """Frees runs of consecutive integer variables. Modelling tools write related variables side by side."""

    windows: int = param(1, "The most runs", at_least=1)

    def __call__(self, context: Context) -> Restriction | None:
        integers = context.model.integers
        if not integers.size:
            return None
        runs = int(context.rng.integers(1, self.windows + 1))
        length = -(-context.count(integers.size) // runs)
        starts = context.rng.integers(integers.size, size=runs)
        return context.free(integers[(starts[:, None] + np.arange(length)).ravel() % integers.size])


@needs(unit="share")
@dataclass
class RandomRows:
    """Frees the integer variables of random rows."""

    def __call__(self, context: Context) -> Restriction | None:
        model = context.model
        if not model.integers.size:
            return None
        scores = np.zeros(model.columns)
        np.maximum.at(scores, model.matrix.indices, context.rng.random(model.rows)[model.entry_rows])
        return context.free_highest(scores)
