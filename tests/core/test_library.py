from ctypes import Structure, c_double, c_float, c_int32, c_int64, c_void_p

import pytest

from lnsflow.core import library
from lnsflow.core.library import CLines, CProblem, CTactic, native

FIELDS = list(CTactic._fields_)


@pytest.mark.parametrize(
    "fields",
    [
        [FIELDS[0], FIELDS[2], FIELDS[1], *FIELDS[3:]],
        [*FIELDS[:-1], ("cost_rate", c_int64)],
        [FIELDS[0], ("rows", c_float), *FIELDS[2:]],
        [*FIELDS, ("extra", c_int32)],
        FIELDS[:-1],
    ],
)
def test_a_structure_that_differs_from_the_librarys_is_named(monkeypatch, fields):
    monkeypatch.setitem(library._STRUCTURES, "Tactic", type("Changed", (Structure,), {"_fields_": fields}))
    with pytest.raises(ImportError, match=r"in Tactic; .*build_core\.py"):
        library.load(library.PATH)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("run_repair_search", (c_void_p, c_int64, c_double)), ("read_best", (c_void_p,)), ("new", (c_void_p,))],
)
def test_a_function_that_differs_from_the_librarys_is_named(monkeypatch, name, arguments):
    monkeypatch.setitem(library._FUNCTIONS, name, arguments)
    with pytest.raises(ImportError, match=f"in {name};"):
        library.load(library.PATH)


def test_a_missing_library_says_how_to_build_it(tmp_path):
    with pytest.raises(ImportError, match=r"absent\.so.*build_core\.py"):
        library.load(tmp_path / "absent.so")


def test_an_exception_in_the_core_becomes_one_in_python():
    no_vector_is_so_long = CProblem(columns=CLines(count=-1))
    with pytest.raises(RuntimeError, match=r"failed in new_weighted_search: .*vector"):
        native.new_weighted_search(no_vector_is_so_long, 0, 0.0, c_void_p())


@pytest.mark.parametrize(
    ("built", "source", "chosen"),
    [(["site"], "int a;", "site"), (["site"], "int b;", "clone"), (["site", "clone"], "int a;", "clone")],
)
def test_a_clone_with_no_build_takes_an_installed_one_of_the_same_sources(tmp_path, monkeypatch, built, source, chosen):
    cores = {name: tmp_path / name / "lnsflow/core/libcore.so" for name in ("clone", "site")}
    for name, text in (("clone", source), ("site", "int a;")):
        cores[name].with_name("native").mkdir(parents=True)
        (cores[name].with_name("native") / "exports.cpp").write_text(text)
    for name in built:
        cores[name].touch()
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert library.find(cores["clone"]) == cores[chosen]
