"""The C interface of `native/exports.cpp`."""

import ctypes
import os
from ctypes import POINTER, Structure, c_bool, c_double, c_int32, c_int64, c_uint64, c_void_p
from pathlib import Path
from typing import Any


class CLines(Structure):
    _fields_ = (("count", c_int32), ("starts", c_void_p), ("indices", c_void_p), ("values", c_void_p))


class CProblem(Structure):
    _fields_ = (
        ("rows", CLines),
        ("columns", CLines),
        *((name, c_void_p) for name in ("row_lower", "row_upper", "lower", "upper", "cost", "integer")),
    )


class CTactic(Structure):
    _fields_ = (
        *((name, c_int32) for name in ("linear", "rows", "moves", "chain", "tabu", "tabu_variation", "bold")),
        ("cost_rate", c_double),
    )


class CProgress(Structure):
    _fields_ = (("objective", c_double), ("violated", c_int64), ("moves", c_int64))


_LINES, _PROBLEM = POINTER(CLines), POINTER(CProblem)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "tighten": (c_bool, _LINES, *[c_void_p] * 5, c_int32),
    "activity_range": (None, _LINES, *[c_void_p] * 4),
    "fix_and_propagate": (c_bool, _PROBLEM, c_int32, *[c_void_p] * 4),
    "halpern_steps": (c_bool, _PROBLEM, c_double, c_double, c_int32, c_void_p, c_void_p),
    "new_weighted_search": (c_void_p, _PROBLEM, c_uint64, c_double),
    "new_repair_search": (c_void_p, _PROBLEM, c_uint64, c_double),
    "run_weighted_search": (c_bool, c_void_p, POINTER(CTactic), c_int64),
    "run_repair_search": (c_bool, c_void_p, c_double, c_int64),
    "start_from": (c_bool, c_void_p, c_void_p, c_bool),
    "read_progress": (None, c_void_p, POINTER(CProgress)),
    "read_best": (None, c_void_p, c_void_p),
    "delete_search": (None, c_void_p),
}


def _load() -> ctypes.CDLL:
    """`LNSFLOW_CORE` names another build, such as one with sanitizers."""
    path = os.environ.get("LNSFLOW_CORE") or Path(__file__).with_name(
        "libcore.dll" if os.name == "nt" else "libcore.so"
    )
    try:
        library = ctypes.CDLL(str(path))
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ImportError(f"lnsflow's compiled core is missing or outdated; install lnsflow again ({error})") from None
    return library


native = _load()


def enough_memory(result: int | bool | None) -> None:
    """Raises unless a call that allocates has succeeded."""
    if not result:
        raise MemoryError("the compiled core ran out of memory")
