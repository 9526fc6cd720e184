from tests.sweep.folders import working_folder  # noqa: F401
from tests.tracking.stores import database  # noqa: F401
