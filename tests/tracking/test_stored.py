import shutil
from pathlib import Path

import pytest

from lnsflow.errors import InputError
from lnsflow.tracking.files import model_name
from lnsflow.tracking.stored import find_runs, load_run
from tests.tracking.runs import begin, improve, move, whole_run

STORED = Path(__file__).with_name("format_1")
"""Written by `lnsflow examples/knapsack.lp strategy=solver`, with its paths shortened. Never write it again."""


def test_a_stored_folder_of_format_1_still_loads():
    run = load_run(STORED)
    assert run.result.items() >= {"status": "optimal", "objective": 40, "model": "knapsack", "maximize": True}.items()
    assert run.config["strategy"]["name"] == "solver"
    assert [row["objective"] for row in run.trace] == [0, 29, 40]
    assert [row["bound"] for row in run.bounds] == [56, 40]
    assert [(row["solver"], row["free"], row["gain"]) for row in run.moves] == [("scip", 6, 40)]
    assert run.moves[0]["nodes"] is None


def test_a_new_folder_has_the_files_columns_and_keys_of_format_1(tmp_path):
    whole_run(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in STORED.iterdir()}
    for table in STORED.glob("*.csv"):
        assert (tmp_path / table.name).read_text().startswith(table.read_text().split()[0])
    assert load_run(tmp_path).result.keys() >= load_run(STORED).result.keys()


def test_a_killed_run_loads_with_what_it_had_found(tmp_path):
    folder = begin(tmp_path)
    folder.bounded(0.1, 10.0)
    folder.moved(move())
    improve(folder, 5)
    while not load_run(tmp_path).trace:
        folder.ticked(0.7)
    with (tmp_path / "trace.csv").open("a") as trace, (tmp_path / "moves.csv").open("a") as moves:
        trace.write("0.9,6")
        moves.write('0.9,main,"half\n')
    run = load_run(tmp_path)
    assert not run.finished
    assert run.result.items() >= {"status": "feasible", "objective": 5, "gap": 0.5, "seconds": 0.7, "seed": 3}.items()
    assert [(row["free"], row["gain"], row["improved"]) for row in run.moves] == [(2, 4.0, 1)]
    assert run.result["moves"][0]["outcomes"] == {"found": 1}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("result.json", "{", "result.json"),
        ("result.json", '{"format_version": 2}', "reads format 1, not 2"),
        ("config.yaml", "a: [", "config.yaml"),
        ("trace.csv", "seconds,source\n1,a\n", "trace.csv: it lacks 'objective'"),
        ("trace.csv", "seconds,objective,source\nsoon,1,a\n", "trace.csv.*soon"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, name, content, message):
    (whole_run(tmp_path) / name).write_text(content)
    with pytest.raises(InputError, match=message):
        load_run(tmp_path)


def test_find_runs(tmp_path):
    runs = [whole_run(tmp_path / name) for name in ("a", "b/c")]
    shutil.copytree(runs[0], tmp_path / "mlruns/1/artifacts")
    assert find_runs([tmp_path, runs[1]]) == runs
    with pytest.raises(InputError, match="not a folder"):
        find_runs([tmp_path / "missing"])
    with pytest.raises(InputError, match="not a run folder"):
        load_run(tmp_path)


@pytest.mark.parametrize(
    ("path", "name"), [("a/b.1.MPS.gz", "b.1"), ("2024.lp", "2024"), (".lp", ".lp"), ("m.x", "m.x")]
)
def test_model_name(path, name):
    assert model_name(path) == name
