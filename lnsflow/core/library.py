"""The C interface of `native/exports.cpp`. A library whose own description differs from these stubs is refused."""

import ctypes
import os
import sys
from ctypes import POINTER, Structure, c_bool, c_char_p, c_double, c_int32, c_int64, c_uint64, c_void_p, sizeof
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Tactic:
    """The settings of a weighted search; `native/weighted_search.hpp` explains each."""

    linear: bool
    rows: int
    moves: int
    chain: int
    tabu: int
    tabu_variation: int
    bold: bool
    cost_rate: float


@dataclass(frozen=True, kw_only=True)
class Progress:
    objective: float
    """Of the best solution, without the model's offset; infinite while there is none."""
    violated: int
    """The rows that the best point violates."""
    moves: int


def _c_fields(record: Any, whole: type) -> list[tuple[str, Any]]:
    kinds: dict[Any, type] = {bool: c_bool, int: whole, float: c_double}
    return [(field.name, kinds[field.type]) for field in fields(record)]


class CTactic(Structure):
    _fields_ = _c_fields(Tactic, c_int32)


class CProgress(Structure):
    _fields_ = _c_fields(Progress, c_int64)


class CLines(Structure):
    _fields_ = (("count", c_int32), ("starts", c_void_p), ("indices", c_void_p), ("values", c_void_p))


class CProblem(Structure):
    _fields_ = (
        ("rows", CLines),
        ("columns", CLines),
        ("quadratic", CLines),
        *((name, c_void_p) for name in ("row_lower", "row_upper", "lower", "upper", "cost", "integer")),
    )


_STRUCTURES: dict[str, Any] = {"Lines": CLines, "Problem": CProblem, "Tactic": CTactic, "Progress": CProgress}
_LINES, _PROBLEM = POINTER(CLines), POINTER(CProblem)
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "tighten": (_LINES, *[c_void_p] * 5, c_int32, POINTER(c_bool)),
    "activity_range": (_LINES, *[c_void_p] * 4),
    "fix_and_propagate": (_PROBLEM, c_int32, *[c_void_p] * 4),
    "halpern_steps": (_PROBLEM, c_double, c_double, c_int32, c_void_p, c_void_p),
    "new_weighted_search": (_PROBLEM, c_uint64, c_double, POINTER(c_void_p)),
    "new_repair_search": (_PROBLEM, c_uint64, c_double, POINTER(c_void_p)),
    "run_weighted_search": (c_void_p, POINTER(CTactic), c_int64),
    "run_repair_search": (c_void_p, c_double, c_int64),
    "new_exchange_search": (_PROBLEM, c_uint64, c_double, POINTER(c_void_p)),
    "anneal_by_chains": (c_void_p, c_double, c_int32, c_int64),
    "tabu_by_chains": (c_void_p, c_int32, c_int32, c_int64),
    "mend_by_chains": (c_void_p, c_int64),
    "start_from": (c_void_p, c_void_p, c_bool),
    "read_progress": (c_void_p, POINTER(CProgress)),
    "read_best": (c_void_p, c_void_p),
    "delete_search": (c_void_p,),
}
"""The arguments of each. All return a `Failure`, which `native/boundary.hpp` explains."""
_KINDS = {c_bool: "bool", c_int32: "int32", c_int64: "int64", c_uint64: "uint64", c_double: "float64"}


def load(path: str | Path) -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(str(path))
        _bind(library, "describe_interface", (POINTER(c_char_p),))(description := c_char_p())
    except (OSError, AttributeError) as error:
        raise _refusal(f"cannot be loaded ({error})") from None
    if differing := _describe_stubs() ^ set((description.value or b"").decode().splitlines()):
        names = ", ".join(sorted({line.partition(":")[0] for line in differing}))
        raise _refusal(f"at {path} differs from the Python code in {names}")
    for name, arguments in _FUNCTIONS.items():
        _bind(library, name, arguments)
    return library


def _refusal(cause: str) -> ImportError:
    remedy = "install lnsflow again, or in a checkout run `python build_core.py`"
    return ImportError(f"lnsflow's compiled core {cause}; {remedy}")


def _bind(library: ctypes.CDLL, name: str, arguments: tuple[Any, ...]) -> Any:
    function = getattr(library, name)
    function.restype, function.argtypes, function.errcheck = c_char_p, arguments, _raise_failure
    return function


def _raise_failure(failure: bytes | None, function: Any, _: object) -> None:
    if failure == b"":
        raise MemoryError("the compiled core ran out of memory")
    if failure:
        raise RuntimeError(f"the compiled core failed in {function.__name__}: {failure.decode(errors='replace')}")


def _describe_stubs() -> set[str]:
    """In the words of `describe_interface`."""
    lines = {f"{name}: {' '.join(map(_kind_of, arguments))}" for name, arguments in _FUNCTIONS.items()}
    for name, struct in _STRUCTURES.items():
        members = (f"{field}={_kind_of(kind)}@{getattr(struct, field).offset}" for field, kind in struct._fields_)
        lines.add(f"{name}: {_kind_of(struct)} {' '.join(members)}")
    return lines


def _kind_of(kind: Any) -> str:
    return f"struct{8 * sizeof(kind)}" if issubclass(kind, Structure) else _KINDS.get(kind, "pointer")


def find(own: Path) -> Path:
    """After `pip install .`, Python started in the clone imports the clone, which has no build of its own.

    The installed build then serves, if it was made from the same sources.
    """
    if own.exists():
        return own
    installed = (Path(folder, "lnsflow", "core", own.name) for folder in sys.path)
    return next((each for each in installed if os.path.isfile(each) and _sources_of(each) == _sources_of(own)), own)


def _sources_of(library: Path) -> dict[str, bytes]:
    return {each.name: each.read_bytes() for each in library.parent.glob("native/*.[ch]pp")}


_OURS = Path(__file__).with_name("libcore.dll" if os.name == "nt" else "libcore.so")
PATH = os.environ.get("LNSFLOW_CORE") or find(_OURS)
"""`LNSFLOW_CORE` names another build, such as one with sanitizers."""
native = load(PATH)
