"""Neighborhoods that free what lies near a seed in the model's graph."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.restriction import Restriction
from lnsflow.parameters import Checked, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs
from lnsflow.stages.neighborhoods.closeness import SEED_HELP, Seed, active, choose_seeds, diffuse, flow_weights


@needs(unit="share")
@dataclass
class Diffusion(Checked):
    """Frees the variables that a random walk from a few seeds reaches most."""

    seed: Seed = param("active", SEED_HELP)
    seeds: int = param(2, "The most seeds", at_least=1)
    follow_flow: bool = param(False, "Prefer tight rows and nonzero variables")
    fix_continuous: bool = param(False, "Fix distant continuous variables too, for models whose LP is the hard part")

    def __call__(self, context: Context) -> Restriction | None:
        model = context.model
        continuous = np.flatnonzero(~model.integer)
        if not model.integers.size or (self.fix_continuous and continuous.size < model.integers.size / 2):
            return None
        rows, columns = flow_weights(context) if self.follow_flow else (None, None)
        seeds, count = choose_seeds(context, self.seed, self.seeds), context.count(model.integers.size)
        scores = diffuse(
            model, seeds, context.rng, targets=model.integers, count=count, row_weights=rows, column_weights=columns
        )
        restriction = context.free_highest(scores)
        if not self.fix_continuous:
            return restriction
        # Variables that many rows share, such as a makespan, must move with any part.
        shared = np.diff(model.by_column.indptr)[continuous] > 10 * model.matrix.nnz / model.columns
        order = np.argsort(-np.where(shared, np.inf, scores[continuous]), kind="stable")
        return restriction & context.fix(continuous[order[2 * context.count(continuous.size) :]])


@needs(unit="share")
@dataclass
class Support(Checked):
    """Keeps the nonzero integers but for those near a seed, and leaves every zero free. `size` is the share of the
    nonzero ones that is freed.
    """

    seed: Seed = param("active", SEED_HELP)
    seeds: int = param(2, "The most seeds", at_least=1)
    scattered: bool = param(False, "Free random ones instead")

    def __call__(self, context: Context) -> Restriction | None:
        nonzero = context.rng.permutation(active(context.model, context.values))
        if not nonzero.size:
            return None
        count = max(2, context.count(nonzero.size))
        if not self.scattered:
            seeds = choose_seeds(context, self.seed, self.seeds)
            scores = diffuse(context.model, seeds, context.rng, targets=nonzero, count=count)
            nonzero = nonzero[np.argsort(-scores[nonzero], kind="stable")]
        return context.fix(nonzero[count:])
