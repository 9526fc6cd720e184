import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lnsflow.errors import InputError
from lnsflow.formats.starts import read_start, start_from_mapping
from tests.formats.samples import STARTS, shop

EXPECTED = [4, np.nan, 0.5]


@pytest.mark.parametrize("text", STARTS.values(), ids=STARTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_formats(save, text, encoding):
    path = save(text.replace("\n", "\r\n").encode(encoding))
    assert_array_equal(read_start(path, shop(), pytest.fail), EXPECTED)


def test_run_folder(save):
    assert_array_equal(read_start(save(STARTS["miplib"], "solution.sol").parent, shop(), pytest.fail), EXPECTED)


def test_all_zero_solution_lists_no_variable(save):
    assert np.isnan(read_start(save("=obj= 0\n"), shop(), pytest.fail)).all()


def test_first_of_several_cplex_solutions(save, warnings):
    solution = '<CPLEXSolution><variable name="desk" value="{}"/></CPLEXSolution>'
    path = save(f"<CPLEXSolutions>{solution.format(1)}{solution.format(2)}</CPLEXSolutions>")
    assert read_start(path, shop(), warnings.append)[0] == 1
    assert "first of 2" in warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "the file is empty"),
        ("# nothing\n", "only comments"),
        ("desk 1\nlamps 2\n", "line 2: the model has no variable 'lamps'; did you mean 'lamp'?"),
        ("desk 1,5\n", "line 1: the value of 'desk' is '1,5'"),
        ("desk inf\n", "not a finite number"),
        ("desk 1 000\n", "expected a variable's name and its value, not 'desk 1 000'"),
        ("desk\n", "expected a variable's name and its value"),
        ("desk 1\ndesk 2\n", "line 2: 'desk' has duplicate values"),
        ("=infeas=\n", "no solution"),
        ("solution status: infeasible\nno solution available\n", "no solution"),
        ("Optimal - objective value 3\n 0 dusk 1 0\n", "line 2: the model has no variable 'dusk'"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "no primal solution"),
        (STARTS["highs"].partition("glue")[0], "fewer than the 2 columns"),
        (STARTS["cplex"][:-20], "bad XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution/>', "no DOCTYPE"),
        ('<?xml version="1.0"?><other/>', "no CPLEX solution"),
        ('{"status": "feasible"}', "Gurobi's JSON"),
    ],
)
def test_refusals(save, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_start(save(text), shop(), pytest.fail)


def test_mapping():
    assert_array_equal(start_from_mapping({"glue": np.float32(0.5), "desk": 4, "lamp": None}, shop()), EXPECTED)
    with pytest.raises(InputError, match="no variable 'DESK'; did you mean 'desk'"):
        start_from_mapping({"DESK": 1}, shop())
    with pytest.raises(InputError, match="'many', not a finite number"):
        start_from_mapping({"desk": "many"}, shop())
