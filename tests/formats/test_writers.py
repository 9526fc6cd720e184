"""The habits of each writer, in texts of its style, for where the writer itself is not installed."""

import re

import numpy as np
import pytest

from lnsflow.errors import InputError
from tests.formats.samples import LP, MPS, assert_same, describe, edited, shop

INF = np.inf
PULP = """\
\\* shop *\\
Maximize
OBJ: 5 desk + 4 lamp + glue
Subject To
wood: 2 desk + 3 lamp + glue <= 12.5
mix: desk - lamp >= -1
Bounds
 0 <= desk <= 4
 0 <= lamp <= 5
 glue <= 2.5
Generals
desk
lamp
End
"""
GUROBI = "\\ LP format - for model browsing.\n" + LP
XPRESS = "\\Names escaped using: @\n" + LP


def test_cbc_frees_the_lower_bound_only(read, warnings):
    model = read("\\Problem name: shop\n\n" + edited(LP, "0 <= glue <= 2.5", "glue <= 2.5\n glue Free"))
    assert_same(model, shop(lower=[0, 0, -INF]))
    assert not warnings


def test_glpk_keeps_the_constant_in_a_comment(read):
    text = edited(LP, "Subject To", "\\* constant term = -2.5e+06 *\\\n\nSubject To")
    assert read("\\* Problem: shop *\\\n\n" + text).offset == -2.5e6
    assert read(text).offset == 0


def test_glpk_gives_the_constant_its_own_sign(read, warnings):
    text = edited(MPS, "BOUNDS", "    B         gain                 7\nBOUNDS")
    assert read(text).offset == -7 and not warnings
    assert read("* Problem:    shop\n* Class:      MIP\n" + text).offset == 7
    assert "as GLPK means it" in warnings[0]


@pytest.mark.parametrize("old", ["lamp", "glue"])
@pytest.mark.parametrize("name", ["at_8:30", "2nd", "3d1", ".5x", "a=b", "a<b", "a*b", "a^2", "(a", "a\\b", "7", "inf"])
def test_pulp_writes_any_name(read, warnings, old, name):
    names = [name if each == old else each for each in shop().names]
    model = read(edited(PULP, old, name, "wood:", "1:a<=b:"))
    assert_same(model, shop(names=names))
    assert model.names == tuple(names) and model.row_names == ("1:a<=b", "mix") and not warnings


@pytest.mark.parametrize("name", ["a->b", "k=1", "[a]", "a^2", "7", "a\\b"])
def test_gurobi_writes_any_name(read, name):
    found = describe(read(edited(GUROBI, "End", "SOS\n s0:  S1 :: lamp:1 glue:2\nEnd", "lamp", name)))
    assert found == describe(shop(names=["desk", name, "glue"])) | {"sets": [(1, [name, "glue"])]}


def test_a_name_that_could_be_a_term_or_a_constant_is_pointed_out(read, warnings):
    assert read(edited(PULP, "glue", "2desk")).names[2] == "2desk"
    assert read(edited(PULP, "glue <= 12.5", "glue + 1 <= 13.5")).row_upper[0] == 12.5
    assert ["'2desk' is read as one name" in warnings[0], "read as a constant" in warnings[1]] == [True, True]
    with pytest.raises(InputError, match="line 10: variables are named like numbers, so '1 <= 2' has two meanings"):
        read(edited(PULP, "glue <= 2.5", "1 <= 2", "glue", "1", "lamp", "2"))


def test_gurobi_makes_a_switch_binary(read):
    assert read(edited(GUROBI, "mix:", "mix: glue = 1 ->")).binary.tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("section", "expected"),
    [("Semi Continuous\nglue > 1.5", (1.5, 2.5, False, True)), ("Semi Integers\nglue >= 2", (2, 2.5, True, True))],
)
def test_xpress_thresholds(read, section, expected):
    assert describe(read(edited(XPRESS, "End", section + "\nEnd")))["columns"]["glue"][1:] == expected


@pytest.mark.parametrize("before", ["", "Model cuts\n cut: desk <= 9\n"])
def test_xpress_sets_and_delayed_rows(read, before):
    sets = "S1: - 2 lamp + 0 glue\n + desk = S2\nb: 3 desk + lamp = S1\n"
    model = read(edited(XPRESS, " mix:", "Delayed rows\n mix:", "Bounds", before + sets + "Bounds"))
    assert describe(model) == describe(shop()) | {"sets": [(2, ["lamp", "glue", "desk"]), (1, ["lamp", "desk"])]}
    in_mps = "SETS\n S2 S1\n    S1 lamp -2\n    S1 glue 0\n    S1 desk 1\n S1 b\n    b desk 3\n    b lamp 1\nRHS\n"
    assert_same(read(edited(MPS, "RHS\n", in_mps)), model)


@pytest.mark.parametrize("text", [XPRESS, "* Names escaped using: @\n" + MPS])
def test_xpress_escapes(read, text):
    assert read(edited(text, "lamp", "@_1@20x@5B@40@5D")).names == ("desk", "1 x[@]", "glue")


def test_cplex_widens_the_fields_of_mps_and_keeps_spaces_in_names(read):
    text = "* ENCODING=ISO-8859-1\n" + edited(MPS, "lamp", "a very tall lamp")
    assert_same(read(text), shop(names=["desk", "a very tall lamp", "glue"]))


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        (("0 <= glue", "1 <= glue", "End", "Semi Continuous\nglue > 2\nEnd"), "a threshold and another lower bound"),
        (("End", "Partial Integers\nglue\nEnd"), "line 14: expected a partial integer"),
        (("Bounds", "desk + lamp = S1\nBounds"), "line 7: expected a set such as"),
    ],
)
def test_refusals(read, edits, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(edited(XPRESS, *edits))
