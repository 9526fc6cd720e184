from tests.tracking.stores import database  # noqa: F401
