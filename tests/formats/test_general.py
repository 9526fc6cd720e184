"""General constraints, from the file through the gate and the formulation to a run."""

import pickle
import re

import numpy as np
import pytest

import lnsflow
from lnsflow.errors import InputError
from lnsflow.model.check import find_violation
from lnsflow.model.formulation import formulate
from tests.formats.optima import optimum

JUMP = "(0, 0) (1, 1) (1, 5) (2, 7)"


def lp(objective="Minimize\n y", rows="", bounds="", rest=""):
    return f"{objective}\nSubject To\n {rows}\nBounds\n y free\n {bounds}\n{rest}\nEnd\n"


def mps(columns, rest, rows=""):
    entries = "".join(f"    {name} obj 0\n" for name in columns)
    bounds = "".join(f" FR B {name}\n" for name in columns if name not in "pq")
    return f"NAME\nROWS\n N obj\n{rows}COLUMNS\n{entries}BOUNDS\n{bounds}{rest}\nENDATA\n"


def holds(model, **values):
    point = np.array([values[name] for name in model.names], float)
    formulation = formulate(model)
    accepted = find_violation(model, point) is None
    assert accepted == (find_violation(formulation.model, formulation.lift(point)) is None)
    return accepted


@pytest.mark.parametrize(
    ("in_lp", "in_mps", "a", "b", "right"),
    [
        ("MAX ( a , b )", "MAX g;y;a;b", -4, -2.5, -2.5),
        ("max(a,b,-1)", "MAX g;y;a;b;-1", -4, -2.5, -1),
        ("MIN ( a , b , 1e+100 )", "MIN g;y;a;b;1e+100", 4, 2.5, 2.5),
        ("MIN ( a , b , 3 , 2 )", "MIN g;y;a;3;b;2", 4, 2.5, 2),
        ("MAX ( a , b , -1e15 )", "MAX g;y;a;b;-1e15", 1, 2, 2),
        ("ABS ( a )", "ABS g;y;a", -4, 0, 4),
        ("NORM ( 1 ) ( a , b )", "NORM 1 g;y;a;b", -4, 2.5, 6.5),
        ("NORM ( Inf ) ( a , b )", "NORM INF g;y;a;b", -4, 2.5, 4),
        (f"PWL ( a ) : {JUMP}", "PWL g;a y;0 0;1 1;1 5;2 7", -3, 0, -3),
        (f"PWL(a):\n {JUMP}", "PWL g;a y;0 0;1 1;1 5;2 7", 4, 0, 11),
        ("PWL ( a ) : (0 , 0 ) (1 , 0 ) (2 , 1e9 )", "PWL g;a y;0 0;1 0;2 1e9", 1, 0, 0),
    ],
)
def test_a_function_has_one_value_in_either_format(read, in_lp, in_mps, a, b, right):
    from_lp = read(lp("Minimize\n 0 y + 0 a + 0 b", "", "a free\n b free", f"General Constraints\n g: y = {in_lp}"))
    from_mps = read(mps("yab", "GENCONS\n " + in_mps.replace(";", "\n    ")))
    assert from_lp.fingerprint() == from_mps.fingerprint() != read(mps("yab", "")).fingerprint()
    model = pickle.loads(pickle.dumps(from_mps))
    verdicts = [holds(model, y=right + error, a=a, b=b) for error in (0, 5e-7, 1e-5, -1e-5)]
    assert verdicts == [True, True, False, False]


@pytest.mark.parametrize(("kind", "function"), [("AND", all), ("OR", any)])
def test_truth_tables_and_forced_binaries(read, kind, function):
    model = read(lp("Minimize\n y + a + b", rest=f"General Constraints\n g: y = {kind} ( a , b )"))
    assert model.binary.all()
    for y, a, b in np.ndindex(2, 2, 2):
        assert holds(model, y=y, a=a, b=b) == (y == function([a, b]))


def test_a_jump_has_its_listed_values_for_gurobi_and_all_between_for_cplex(read):
    listed = read(lp(rest=f"General Constraints\n g: y = PWL ( a ) : {JUMP}"))
    between = read(lp(bounds="a free", rest=f"Pwl\n g: y = a -2 {JUMP} 0.5"))
    assert [holds(listed, a=1, y=y) for y in (1, 3, 5, 6)] == [True, False, True, False]
    assert [holds(between, a=1, y=y) for y in (1, 3, 5, 6)] == [True, True, True, False]
    assert holds(between, a=-1, y=2) and holds(between, a=4, y=8)
    in_mps = mps("ya", "PWLNAM\n g y a -2 0.5\nPWLCON\n g 0 0\n g 1 1\n g 1 5\n g 2 7")
    assert read(in_mps.replace("y obj 0", "y obj 1")).fingerprint() == between.fingerprint()


def test_a_curve_ends_at_a_last_jump(read):
    model = read(lp("Maximize\n a + y", rest="General Constraints\n g: y = PWL ( a ) : (0, 0) (2, 1) (2, 4)"))
    assert optimum(model) == pytest.approx(6)
    assert "'a' is 3, but the curve does not reach there" in str(find_violation(model, np.array([3.0, 4.0])))


def test_a_steep_slope_does_not_magnify_the_tolerance(read):
    model = read(lp(rest="General Constraints\n g: y = PWL ( a ) : (0, 0) (1, 0) (2, 1e9)"))
    violation = find_violation(model, np.array([0, 1 + 2**-21]))
    assert str(violation).startswith("constraint 'g' is violated: variable 'y' is 0, but the curve's value is 476.8")


@pytest.mark.parametrize(("sense", "at_jump"), [("Minimize", 1), ("Maximize", 5)])
def test_a_curve_in_the_objective(read, warnings, sense, at_jump):
    model = read(lp(f"{sense}\n __pwl(y) + 10", "c: y = 1", rest=f"PWLObj\n y: {JUMP}"))
    assert model.names == ("y",) and not warnings
    assert [model.objective(np.array([y])) for y in (-2, 1, 3)] == [8, 10 + at_jump, 19]
    assert optimum(model) == pytest.approx(10 + at_jump)
    in_mps = read(mps("y", "PWLOBJ\n    y 0 0\n    y 1 1\n    y 2 5").replace("obj 0", "obj 100"))
    assert in_mps.objective(np.array([2.0])) == 5


@pytest.mark.parametrize(
    ("row", "integer", "allowed"),
    [
        ("p = 1 <-> y <= 3", True, {(1, 2), (1, 3), (0, 4)}),
        ("p = 0 <-> 2 y >= 5", True, {(1, 2), (0, 3), (0, 4)}),
        ("p = 1 <-> y = 3", True, {(0, 2), (1, 3), (0, 4)}),
        ("p = 0 <-> y = 3", True, {(1, 2), (0, 3), (1, 4)}),
        ("p = 1 <- y = 3", True, {(0, 2), (1, 2), (1, 3), (0, 4), (1, 4)}),
        ("p = 1 <-> y <= 1e20", True, {(1, 2), (1, 3), (1, 4)}),
        ("p = 1 <-> y <= 3", False, {(1, 2), (1, 3), (0, 3.001), (0, 4)}),
    ],
)
def test_equivalence(read, row, integer, allowed):
    model = read(lp(rows=f"c: {row}", rest="Binaries\n p\n" + "Generals\n y" * integer))
    points = [(p, y) for p in (0, 1) for y in (2, 3, 3.0005, 3.001, 4)]
    assert {(p, y) for p, y in points if holds(model, p=p, y=y)} == allowed


@pytest.mark.parametrize(("word", "arrow"), [("FF", "<->"), ("OI", "<-")])
def test_the_directions_of_an_indicator_in_mps(read, word, arrow):
    text = mps("yp", f" BV B p\nINDICATORS\n {word} c p 1", " L c\n").replace("y obj 0", "y obj 1 c 2")
    same = lp(rows=f"c: p = 1 {arrow} 2 y <= 0", rest="Binaries\n p")
    assert read(text).fingerprint() == read(same).fingerprint()


def test_less_than_a_negative_number_is_no_arrow(read):
    assert read(lp(rows="a: y = 1\n b: y <- 3")).row_upper.tolist() == [1, -3]


def test_partial_integers(read):
    for model in (read(lp(rest="Partial Integers\n y > 3")), read(mps("y", " PI B y 3"))):
        assert [holds(model, y=y) for y in (-1, 2, 2.5, 3, 3.5)] == [True, True, False, True, True]


def test_bounds_pass_through_functions_of_functions_so_no_indicator_row_is_left(read):
    chain = "u = ABS ( a )\n v = MAX ( u , 2 )\n w = PWL ( v ) : (0, 0) (3, 1)\n y = MIN ( w , a )"
    model = read(lp("Maximize\n y", "", "-9 <= a <= 6\n u free\n v free\n w free", f"General Constraints\n {chain}"))
    assert not len(formulate(model).model.indicators)
    assert optimum(model) == pytest.approx(2)


def test_a_start_that_leaves_out_an_operand_leaves_its_binaries_open(read):
    formulation = formulate(read(lp(rest=f"General Constraints\n y = ABS ( a )\n y = PWL ( a ) : {JUMP}")))
    lifted = formulation.lift(np.array([1.0, np.nan]))
    assert lifted.size == formulation.model.columns and np.isnan(lifted[1:]).all()


def test_operands_may_be_named_like_sections_and_types(read):
    model = read(mps(["y", "RHS", "MAX"], "GENCONS\n MAX g\n    y\n    RHS\n    MAX\n MAX h\n    y\n    7"))
    assert holds(model, y=7, RHS=0, MAX=7) and not holds(model, y=7, RHS=0, MAX=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            lp(rest="General Constraints\n g: y = NORM ( 2 ) ( a )"),
            "line 9: general constraint 'g' is of the nonlinear",
        ),
        (lp(rest="General Constraints\n g: y = POLY ( 2 a ^ 3 )"), "unknown type 'POLY'"),
        (lp(rest="General Constraints\n g: y = NL : ( PLUS , -1 , -1 )"), "unknown type 'NL'"),
        (lp(rest="General Constraints\n g: y = LOG_2 ( a )"), "unknown type 'LOG_2'"),
        (lp(rest="General Constraints\n g: y = MAX ( a , b"), "line 9: expected something like"),
        (lp(rest="General Constraints\n g: y = MAX ( a + b )"), "line 9: expected something like"),
        (lp(rest="General Constraints\n g: y = MAX ( 2 a , b )"), "line 9: expected something like"),
        (lp(rest="General Constraints\n g: y = MAX ( a , b ) + 1"), "line 9: expected something like"),
        (lp(rest="General Constraints\n g: y = MAX ( a , -b )"), "line 9: expected something like"),
        (lp(rest="General Constraints\n g: y = MAX ( )"), "nothing to choose from"),
        (lp(rest="General Constraints\n g: y = ABS ( a , b )"), "takes one variable"),
        (lp(rest="General Constraints\n g: y = AND ( a , 1 )"), "takes variables, not numbers"),
        (lp(rest="General Constraints\n g: y = PWL ( a ) : (1, 1) (1, 2)"), "too few points"),
        (lp(rest="PWLObj\n y: (0, 0) (1, 1e30)"), "is not a number below"),
        (
            mps("ya", "GENCONS\n ABS g\n    y\n    a\n EXP h\n    Options 0 0.01\n    a y"),
            "line 14: general constraint 'h'",
        ),
        (mps("ya", "GENCONS\n ABS g\n    y\n    z"), "line 13: column 'z' is in a general constraint"),
        (mps("ya", "GENCONS\n ABS g"), "line 11: expected one column or number"),
        (mps("ya", "PWLCON\n g 0 0"), "is not in PWLNAM"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text)


def test_a_run_reports_the_users_variables_only(save, tmp_path):
    rest = f"Generals\n a\nPWLObj\n a: {JUMP}\nGeneral Constraints\n g: y = MAX ( a , b , 2.5 )"
    path = save(lp("Maximize\n 2 b - 5 y", "c: a + b <= 4.5", rest=rest), "m.lp")
    result = lnsflow.solve(path, time_limit=20, workers=1, tracking="none", output=tmp_path / "run")
    assert (result.status, result.objective) == ("optimal", pytest.approx(-0.5))
    assert dict(result.values) == pytest.approx({"b": 2.5, "y": 2.5, "a": 2})
    lines = (tmp_path / "run" / "solution.sol").read_text().splitlines()
    assert {line.split()[0] for line in lines} == {"=obj=", "a", "b", "y"}
