"""A solution's values as users ask for them: by name, or by the variable of their own library."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lnsflow.model.model import Floats, Indices, Model
from lnsflow.model.solution import Solution

Locate = Callable[[Any], int | Indices | None]
"""The column of a library's variable, or None for anything else. An array of variables has -1 where it is masked."""


class Values(dict[Any, float]):
    """A dict by name that also answers to variables. Its pickles and deep copies are plain dicts."""

    _names: Sequence[str] = ()
    _locate: Locate | None = None

    def _place(self, key: Any) -> int | Indices | None:
        return None if self._locate is None else self._locate(key)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return super().__getitem__(key)
        if (place := self._place(key)) is None:
            raise KeyError(f"{key} is not a variable that the solved model uses")
        if isinstance(place, int):
            return self[self._names[place]]
        return np.reshape([np.nan if j < 0 else self[self._names[j]] for j in place.ravel().tolist()], place.shape)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) if isinstance(key, str) else bool(self) and self._place(key) is not None

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def answering(by_name: Mapping[str, float], model: Model, locate: Locate | None) -> Mapping[Any, float]:
    """The values as a mapping that also answers to the variables of the model's library, if it has one."""
    if locate is None:
        return by_name
    values = Values(by_name)
    values._names, values._locate = model.names, locate
    return values


class Point(np.ndarray):
    """An array in the order of the columns that also answers to names and variables. What is made from it does not."""

    _index: Mapping[str, int] | None = None
    _locate: Locate | None = None

    def __getitem__(self, key: Any) -> Any:
        plain = np.asarray(self)
        if self._index is not None and isinstance(key, str):
            return float(plain[self._index[key]])
        if self._locate is not None and (place := self._locate(key)) is not None:
            return float(plain[place]) if isinstance(place, int) else np.where(place < 0, np.nan, plain[place])
        return plain[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __deepcopy__(self, memo: Any) -> Any:
        return _point(np.array(self), self._index, self._locate)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _point, (np.asarray(self), self._index, None)


def _point(values: Floats, index: Mapping[str, int] | None, locate: Locate | None) -> Point:
    point = values.view(Point)
    point._index, point._locate = index, locate
    return point


class Member(Solution):
    """A solution in a result's pool. `member[key]` is `member.values[key]`."""

    def __getitem__(self, key: Any) -> Any:
        return self.values[key]


def member(solution: Solution, model: Model, locate: Locate | None) -> Member:
    return Member(_point(solution.values, model.index, locate), solution.objective, solution.source)
