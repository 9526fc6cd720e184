"""The whole product in processes that lack the features of POSIX. On Windows, they lack them anyway."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import nbclient
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from lnsflow.cli.main import main
from lnsflow.sweep.outcome import JobOutcome
from tests.cli.test_signals import HANGING
from tests.command import HARD, PATIENCE, ROOT, SMALL, result, wait_for
from tests.sweep.folders import STRATEGY
from tests.tracking.stores import database, family  # noqa: F401

needs_signals = pytest.mark.skipif(os.name == "nt", reason="it sends Ctrl-C as a signal")

LOSS = Path(__file__).parent / "without_posix" / "sitecustomize.py"
COUNTING = """
    import os, pathlib, time
    import lnsflow

    def count(job, name=""):
        pathlib.Path(f"{name}.pid").write_text(str(os.getpid()))
        while True:
            with open("turns", "a") as turns:
                turns.write(name)
            job.channel.incumbent()
            time.sleep(0.01)

    @lnsflow.hookimpl
    def lnsflow_solvers():
        return {"count": count}
"""
OWN_STAGES = f"""
import os, threading, lnsflow

class Echo(lnsflow.Backend):
    def __call__(self, job):
        while (best := job.channel.incumbent()) is None:
            pass
        return lnsflow.Outcome(lnsflow.Status.FOUND, (best,))

def head(context):
    return context.fix(context.model.integers[5:])

moves = {{"echo": {{"solver": Echo, "times": 1, "cutoff": "none"}}}}
moves["crash"] = {{"solver": lambda job: os._exit(3), "times": 1}}
moves["head"] = {{"neighborhood": head, "solver": "highs", "times": 1}}
first = {{"solver": {{"use": "highs", "solutions": 1}}, "times": 1}}
phases = {{"start": {{"moves": {{"first": first}}}}, "then": {{"moves": moves}}}}
result = lnsflow.solve({str(HARD)!r}, {{"phases": phases}}, workers=1)
print(hasattr(os, "fork"), [result.moves["then", name].outcomes["failed"] for name in moves], result.status)
"""


@pytest.fixture(autouse=True)
def without_posix(write, monkeypatch):
    paths = [ROOT] if os.name == "nt" else [LOSS.parent, ROOT]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, paths)))


@contextmanager
def lnsflow(*arguments):
    command = [sys.executable, "-m", "lnsflow", *map(str, arguments)]
    with subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        try:
            yield running
        finally:
            running.kill()


def ended(*arguments):
    with lnsflow(*arguments) as running:
        shown, errors = running.communicate(timeout=2 * PATIENCE)
    return running.returncode, shown, errors


def lives(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_the_default_strategy_improves_with_no_failure_and_is_recorded(database):  # noqa: F811
    code, _, errors = ended(HARD, "workers=2", "strategy.phases.improve.stop={moves:12}", "output=out")
    assert (code, errors) == (0, "")
    assert not any("failed" in move["outcomes"] for move in result()["moves"])
    assert any(move["improvements"] for move in result()["moves"] if move["phase"] == "improve")
    assert family(database) == [("lot_sizing auto", "FINISHED", None)]
    assert main(["check", str(HARD), "out"]) == 0


def test_a_script_with_no_guard_and_stages_of_its_own(write):
    script = write("script.py", f"print('once')\n{OWN_STAGES}")
    assert subprocess.check_output([sys.executable, script], text=True) == "once\nFalse [0, 1, 0] feasible\n"


def test_a_notebook_with_stages_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    # On Linux the kernel itself needs those features to start, so its first cell takes them away.
    paths = os.environ["PYTHONPATH"]
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    losing = f"import os, runpy; os.environ['PYTHONPATH'] = {paths!r}; _ = runpy.run_path({str(LOSS)!r})"
    cells = [new_code_cell(losing)] * (os.name != "nt") + [new_code_cell(OWN_STAGES)]
    notebook = nbclient.execute(new_notebook(cells=cells), timeout=PATIENCE)
    assert "".join(output.text for output in notebook.cells[-1].outputs) == "False [0, 1, 0] feasible\n"


@pytest.mark.parametrize("can_suspend", [True, False])
def test_long_solves_take_turns_hold_their_folder_and_die_with_a_killed_run(write, monkeypatch, can_suspend):
    if not can_suspend:
        monkeypatch.setenv("LNSFLOW_TEST_NO_PSUTIL", "1")
    move = "{0}: {{slice: 0.2, solver: {{use: count, name: {0}}}}}"
    write("s.yaml", f"phases: {{only: {{moves: {{{move.format('a')}, {move.format('b')}}}}}}}\n")
    run = write("a.lp", SMALL), f"plugin={write('count.py', COUNTING)}", "strategy=s.yaml", "output=out"
    with lnsflow(*run, "workers=1", "tracking=none", "time_limit=600") as running:
        wait_for(lambda: Path("turns").exists() and Path("turns").read_text().count("ba") >= 3)
        turns = Path("turns").read_text()
        assert "aaaa" in turns[turns.index("b") :]  # side by side, they would alternate
        code, _, errors = ended(*run)
        assert (code, "another run is writing" in errors) == (2, True)
        workers = [psutil.Process(int(Path(f"{name}.pid").read_text())) for name in "ab"]
        if can_suspend:
            wait_for(lambda: any(worker.status() == psutil.STATUS_STOPPED for worker in workers))
        coordinator = workers[0].parent()
        helpers = coordinator.children()
        coordinator.kill()
        running.communicate(timeout=PATIENCE)
    wait_for(lambda: not any(map(lives, helpers)))


def test_the_time_limit_gets_out_of_a_stage_that_hangs(write):
    write("hanging.py", HANGING + "    hang.needs_reference = False\n")
    write("s.yaml", "phases: {only: {moves: {m: {neighborhood: hang}}}}\n")
    code, _, errors = ended(HARD, "plugin=hanging.py", "strategy=s.yaml", "time_limit=2", "output=out", "tracking=none")
    assert (code, result()["stop_reason"], "Traceback" in errors) == (1, "time_limit", False)


def test_an_infeasible_model_gets_its_conflict(write):
    model = write("a.lp", "Min\n x\nst\n odd: 2 x = 1\n other: x + y <= 9\nGeneral\n x\nEnd\n")
    assert ended(model, "strategy=solver", "output=out", "tracking=none")[0] == 1
    assert result()["conflict"]["rows"] == ["odd"]


@needs_signals
def test_a_sweep_runs_its_jobs_and_ctrl_c_leaves_their_results(write):
    write("conf/strategy/mine.yaml", STRATEGY)
    write("a.lp", SMALL)
    with lnsflow("-m", f"model=a.lp,{HARD}", "strategy=mine", "time_limit=600", "tracking=none", "output=out") as sweep:
        wait_for(Path("out/lot_sizing/solution.sol").exists)
        helpers = psutil.Process(sweep.pid).children(recursive=True)
        sweep.send_signal(signal.SIGINT)
        sweep.communicate(timeout=PATIENCE)
    wait_for(lambda: not any(map(lives, helpers)))
    assert [JobOutcome.load(Path("out", name)).status for name in ("a", "lot_sizing")] == ["optimal", "interrupted"]
    assert result("out/lot_sizing")["status"] == "feasible"


def test_ray_is_refused_by_name(write):
    code, _, errors = ended(write("a.lp", SMALL), "executor=ray", "tracking=none")
    assert (code, "needs Linux" in errors) == (2, True)
