"""What the real writers write has the optimum that they find. A writer that is not installed is skipped."""

import os

import pytest

from lnsflow.formats.models import read_model
from tests.formats.optima import optimum
from tests.formats.plans import make_plan
from tests.formats.real_writers import WRITERS

MODELS = int(os.environ.get("LNSFLOW_WRITER_MODELS", "8"))


@pytest.mark.parametrize("seed", range(MODELS))
@pytest.mark.parametrize("writer", WRITERS)
def test_the_optimum_is_the_writers_own(tmp_path, writer, seed):
    expected, files = writer(make_plan(seed, *WRITERS[writer]), tmp_path)
    for name in files:
        found = optimum(read_model(tmp_path / name, lambda warning: None))
        assert found == (None if expected is None else pytest.approx(expected, abs=1e-4)), tmp_path / name
