"""Fix-and-optimise for lot sizing: plan a few periods, or a few items, again and keep all other setups."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lnsflow import Context, Model, Restriction, hookimpl, memory, param


@dataclass
class Setups:
    """Reads the item and the period of each setup variable from its name."""

    pattern: str = param(r"\[(?P<item>\d+),(?P<period>\d+)\]$", "Finds `item` and `period` in a setup's name")
    _found: dict[Model, np.ndarray] = memory(dict)

    def __post_init__(self) -> None:
        if not {"item", "period"} <= re.compile(self.pattern).groupindex.keys():
            raise ValueError("pattern needs the groups (?P<item>...) and (?P<period>...)")

    def setups(self, model: Model) -> np.ndarray:
        """Three rows: the column, the item and the period of each setup. Items and periods count from 0."""
        if model not in self._found:
            matches = {j: match for j in model.integers if (match := re.search(self.pattern, model.names[j]))}
            items = np.unique([match["item"] for match in matches.values()], return_inverse=True)[1]
            periods = np.unique([int(match["period"]) for match in matches.values()], return_inverse=True)[1]
            self._found[model] = np.array([list(matches), items, periods], dtype=int)
        return self._found[model]


@dataclass
class TimeWindow(Setups):
    """Free the setups in a run of consecutive periods, for as many random items as the size allows."""

    periods: int = param(6, "The shortest window", at_least=1)

    def __call__(self, context: Context) -> Restriction | None:
        columns, item, period = self.setups(context.model)
        if not columns.size:
            return None
        items, horizon = item.max() + 1, period.max() + 1
        length = min(horizon, max(self.periods, context.count(horizon)))
        first = np.clip(context.rng.integers(1 - length // 2, horizon + 1) - length // 2, 0, horizon - length)
        chosen = context.rng.permutation(items) < max(1, round(context.size * items * horizon / length))
        return context.fix(columns[~(chosen[item] & (first <= period) & (period < first + length))])


@dataclass
class Items(Setups):
    """Free the setups of some random items over the whole horizon."""

    def __call__(self, context: Context) -> Restriction | None:
        columns, item, _ = self.setups(context.model)
        if not columns.size:
            return None
        items = item.max() + 1
        return context.fix(columns[context.rng.permutation(items)[item] >= context.count(items)])


@hookimpl
def lnsflow_neighborhoods() -> dict:
    return {"time_window": TimeWindow, "items": Items}


@hookimpl
def lnsflow_strategies() -> dict:
    return {"lot_sizing": Path(__file__).with_name("lot_sizing.yaml")}
