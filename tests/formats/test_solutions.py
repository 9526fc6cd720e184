import subprocess

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from lnsflow.errors import InputError
from lnsflow.formats.solutions import STYLES, format_solution
from lnsflow.formats.starts import read_start
from lnsflow.model.model import Model
from tests.formats.samples import LP, shop

VALUES = np.array([4.0, 0.0, 1 / 3])
AWKWARD = ["# a", "=obj=", "=", "a b", "a", "a 1", " a", "", "x\ny", '"q"', "<&>", "é\xa0", "0", "name", "a (obj:1)"]


def test_miplib_lists_the_nonzeros_exactly():
    assert format_solution(shop(), VALUES, -0.0) == "=obj= 0\ndesk 4\nglue 0.3333333333333333\n"


def test_unknown_style():
    with pytest.raises(InputError, match="choose from miplib"):
        format_solution(shop(), VALUES, 0, "xpress")


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)
@given(point=st.dictionaries(st.text(max_size=6), st.floats(allow_nan=False, allow_infinity=False), min_size=1))
@example(point={name: k + 1.0 for k, name in enumerate(AWKWARD)})
@example(point={"\uffff": 1.0, "# Rows": 2.0, "# Primal solution values": 3.0})
def test_any_names_and_values_come_back(save, style, point):
    model, values = Model.build(np.ones(len(point)), names=list(point)), np.array(list(point.values()))
    found = read_start(save(format_solution(model, values, 1.5, style)), model, pytest.fail)
    assert np.nan_to_num(found).tolist() == values.tolist()


@pytest.fixture
def files(save):
    return lambda style: (
        str(save(LP, "shop.lp")),
        str(save(format_solution(shop(), VALUES, shop().objective(VALUES), style), "start" + STYLES[style])),
    )


@pytest.mark.parametrize("style", ["miplib", "scip", "gurobi"])
def test_scip_reads_it(files, style):
    import pyscipopt

    model_path, path = files(style)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(model_path)
    solution = scip.readSolFile(path)
    assert {v.name: solution[v] for v in scip.getVars()} == dict(zip(shop().names, VALUES, strict=True))


def test_highs_reads_it(files):
    import highspy

    model_path, path = files("highs")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(model_path)
    assert highs.readSolution(path, 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value == VALUES.tolist()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_cbc_reads_it(files):
    cbc = pytest.importorskip("pulp").PULP_CBC_CMD()
    if not cbc.available():
        pytest.skip("PuLP has no CBC for this platform")
    model_path, path = files("cbc")
    log = subprocess.run([cbc.path, model_path, "mipstart", path], capture_output=True, text=True).stdout
    assert "values read for 3 variables" in log
