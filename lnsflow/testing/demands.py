"""What is demanded of a stage of any kind."""

import math
import numbers
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from lnsflow.model.model import Model


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)


def number(answer: Any, subject: str, lowest: float = -math.inf, highest: float = math.inf) -> float:
    """Python takes a bool for 0 or 1, and so would a run."""
    sound = isinstance(answer, numbers.Real) and not isinstance(answer, bool) and lowest <= float(answer) <= highest
    span = "" if lowest == -math.inf else f" from {lowest:g} " + ("up" if highest == math.inf else f"to {highest:g}")
    require(sound, f"{subject} {answer!r:.60}, not a number{span}")
    return float(answer)


def require_point(values: Any, model: Model, subject: str) -> None:
    require(np.shape(values) == (model.columns,), f"{subject} must hold one value for each of {model.columns} columns")


@contextmanager
def unchanged(model: Model, others: Mapping[str, Any]) -> Iterator[None]:
    """The model and the arrays in `others` are shared with the whole search, and not all of them can be locked."""

    def checksums() -> dict[str, int]:
        arrays = {f"model.{name}": value for name, value in vars(model).items()}
        arrays |= {f"model.matrix.{name}": getattr(model.matrix, name) for name in ("data", "indices", "indptr")}
        arrays |= {"model.integers": model.integers, **others}
        return {name: zlib.crc32(each.tobytes()) for name, each in arrays.items() if isinstance(each, np.ndarray)}

    before = checksums()
    yield
    after = checksums()
    for name, checksum in before.items():
        require(after[name] == checksum, f"it changed {name}, which the whole search shares; change a copy")
