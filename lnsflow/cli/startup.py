"""Shortens the time to the first solution, in ways that only suit a process of our own."""

import importlib.util
import sys

_RARELY_USED = ("testing", "f2py", "polynomial", "fft", "ctypeslib")


def defer_numpy_extras() -> None:
    """SciPy runs `from numpy import *`, which imports these subpackages. Let each load when it is first used."""
    import numpy

    for name in _RARELY_USED:
        spec = None if f"numpy.{name}" in sys.modules else importlib.util.find_spec(f"numpy.{name}")
        if spec is not None and spec.loader is not None:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
