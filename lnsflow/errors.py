"""The errors that users see as one message, with no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A model, a start or a configuration is wrong. The message names the cause and the place."""


class StageError(RuntimeError):
    """A stage raised an exception or returned nonsense. The message names the stage."""


def describe_stage(stage: object) -> str:
    """The `origin` that the registry gave the stage, or else its class."""
    return getattr(stage, "origin", None) or f"{type(stage).__module__}.{type(stage).__qualname__}"


@contextmanager
def blame(stage: object) -> Iterator[None]:
    """Turn whatever goes wrong inside the block into a `StageError` that names `stage`."""
    try:
        yield
    except (StageError, InputError):
        raise
    except (Exception, SystemExit) as error:
        raise StageError(f"{describe_stage(stage)} failed: {type(error).__name__}: {error}") from error
