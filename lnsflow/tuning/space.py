"""The values that a tuning may try, and Optuna's choice among them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from lnsflow.config.node import Node, suggest
from lnsflow.config.overrides import STAGE_GROUPS
from lnsflow.errors import InputError

Values = dict[str, Any]

_RANGE_KEYS = ("low", "high", "log", "step")
_FORMS = "a list of choices, or a range such as {low: 0.1, high: 0.9}"


@dataclass(frozen=True)
class Space:
    """A distribution for each dotted key. Optuna sees a choice as its JSON, so that it may be a whole stage."""

    distributions: dict[str, BaseDistribution]

    def extremes(self) -> Iterator[Values]:
        """Each choice and each end of a range, by itself."""
        for key, each in self.distributions.items():
            if isinstance(each, IntDistribution | FloatDistribution):
                yield from ({key: each.low}, {key: each.high})
            elif isinstance(each, CategoricalDistribution):
                yield from ({key: json.loads(str(choice))} for choice in each.choices)

    def holds(self, values: Values) -> bool:
        try:
            self._trial(values, 0.0)
        except (KeyError, ValueError):
            return False
        return True

    def propose(self, history: Sequence[tuple[Values, float]], seed: int, trials: int) -> Values:
        """The study is made anew each time, because a new best solution changes the scores of earlier trials."""
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=min(10, max(2, trials // 3)))
        study = optuna.create_study(direction="minimize", sampler=sampler)
        study.add_trials(self._trial(values, score) for values, score in history)
        return {
            key: json.loads(value) if isinstance(value, str) else self._tidy(key, value)
            for key, value in study.ask(self.distributions).params.items()
        }

    def _tidy(self, key: str, value: float) -> float:
        """Four digits read better in a strategy file, and no run could tell more."""
        each = self.distributions[key]
        if not isinstance(each, FloatDistribution):
            return value
        return min(each.high, max(each.low, float(f"{value:.{12 if each.step else 4}g}")))

    def _trial(self, values: Values, score: float) -> optuna.trial.FrozenTrial:
        params = {
            key: json.dumps(value) if isinstance(self.distributions[key], CategoricalDistribution) else value
            for key, value in values.items()
        }
        return optuna.trial.create_trial(params=params, distributions=self.distributions, value=score)


def sets_strategy(key: str) -> bool:
    return key.partition(".")[0] in ("strategy", *STAGE_GROUPS)


def read_space(node: Any, place: str) -> Space:
    if not isinstance(node, Node) or not node:
        raise InputError(f"{place}: `space` must give, for each key of the strategy to tune, {_FORMS}")
    distributions = {}
    for key, entry in node.items():
        try:
            if key == "strategy" or not sets_strategy(key):
                raise ValueError("only keys under `strategy.`, and the stage groups, can go into a strategy file")
            distributions[key] = _distribution(entry)
        except ValueError as error:
            raise InputError(f"{node.places[key]}: {key}: {error}") from None
    return Space(distributions)


def _distribution(entry: Any) -> BaseDistribution:
    if isinstance(entry, list) and entry:
        return CategoricalDistribution([json.dumps(choice) for choice in entry])
    if not isinstance(entry, Mapping):
        raise ValueError(f"must be {_FORMS}")
    for key in entry.keys() - _RANGE_KEYS:
        raise ValueError(f"a range has no {key!r}; {suggest(key, _RANGE_KEYS)}")
    numbers: list[Any] = [entry.get("low"), entry.get("high"), entry.get("step", 1)]
    if not all(type(number) in (int, float) and abs(number) < 1e300 for number in numbers):
        raise ValueError("a range needs the numbers `low` and `high`")
    return IntDistribution(**entry) if all(type(number) is int for number in numbers) else FloatDistribution(**entry)
