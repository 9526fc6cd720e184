import shutil
from math import nan
from pathlib import Path

import pytest

from examples.generate import Builder
from experiments.papers import __main__ as study
from experiments.papers.claims import CLAIMS, FOLDERS, Claim
from experiments.papers.figures import Figures, add_to_table
from experiments.papers.parts import divide, seconds_of
from experiments.papers.verdicts import Count, count
from lnsflow.errors import InputError
from lnsflow.sweep.jobs import compose_jobs
from lnsflow.sweep.plan import read_plan
from tests.command import ROOT, SMALL, result
from tests.search.knapsacks import knapsacks

pytestmark = pytest.mark.usefixtures("write")


def jobs_of(experiment, model):
    jobs = compose_jobs(read_plan([f"experiment={experiment}", f"model={model}"]))
    return {job.config["strategy"]["name"]: job for job in jobs}


def write_knapsacks(path):
    model, builder = knapsacks(), Builder()
    rows = builder.rows("capacity", (model.rows,), upper=model.row_upper)
    builder.add(rows[:, None], builder.binaries("take", (model.columns,), model.cost), model.matrix.toarray())
    path.parent.mkdir()
    builder.write(path)


def test_the_experiments_run_the_claims_entrants_as_published_and_share_their_baseline(write):
    model, baselines = write("a.lp", SMALL), set()
    for experiment, folder in FOLDERS.items():
        jobs = jobs_of(experiment, model)
        assert jobs.keys() == {each for claim in CLAIMS if claim.experiment == experiment for each in claim.entrants}
        assert folder == "roundings" or all(job.config["strategy"]["paper"] for job in jobs.values())
        assert folder == "roundings" or not any("'lean': False" in str(job.config) for job in jobs.values())
        baselines |= {jobs["plain_tree"].key} if folder == "scratch" else set()
    assert len(baselines) == 1
    assert list(jobs_of("paper_auto", model)) == ["auto"]
    assert "solver" in jobs_of("paper_check", model)


def test_six_hours_come_in_parts_of_whole_models_and_before_a_second_seed():
    parts = divide(CLAIMS, seeds=2)
    first = parts[: len(parts) // 2]
    entries = [each for part in first for each in part]
    assert {each.seed for each in entries} == {0}
    assert len(set(entries)) == len(entries)
    assert sum(len({each.model for each in part}) for part in first) == len({m for c in CLAIMS for m in c.models})
    assert max(map(seconds_of, parts)) <= 40 * 60
    assert seconds_of(entries) / 3600 == pytest.approx(6, abs=0.25)


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [((10, 1, 5), "confirmed"), ((0, 6, 0), "refuted"), ((5, 0, 20), "undecided"), ((0, 0, 9), "undecided")],
)
def test_a_claim_is_judged_by_its_wins_and_losses(counts, verdict):
    assert Count(*counts).verdict == verdict


def run_of(model, entrant, objective, maximize=0):
    return Figures("scratch", model, entrant, 0, 90.0, maximize, objective, 91, 0, 0, 0, 0)


def test_a_model_counts_by_its_sense_and_no_solution_loses():
    ends = {"won": (5, 6), "lost": (5, 6, 1), "tied": (1e6, 1e6 + 1), "unsolved": (nan, 6), "none": (nan, nan)}
    runs = [
        run_of(model, entrant, objective, *end[2:])
        for model, end in ends.items()
        for entrant, objective in zip(("rins", "plain_tree"), end, strict=False)
    ]
    assert count(Claim("paper_rins", tuple(ends), "rins", "plain_tree", "-"), runs) == Count(1, 2, 2)


def test_the_table_keeps_other_models_and_never_pairs_an_old_run_with_a_new_one(write):
    table, kept, new = Path("runs.csv"), run_of("a", "rins", 0.1 + 0.2), run_of("b", "rins", 3.0)
    add_to_table(table, [kept, run_of("b", "rins", 1.0), run_of("b", "plain_tree", 2.0)])
    assert add_to_table(table, [new]) == add_to_table(table, []) == [kept, new]
    table.write_text(table.read_text().replace("3.0", "three"))
    with pytest.raises(InputError, match=r"runs\.csv, line 3"):
        add_to_table(table, [])


def test_the_study_runs_judges_and_resumes(write, monkeypatch, capsys):
    write_knapsacks(Path("miplib/tiny.mps.gz"))
    monkeypatch.setenv("LNSFLOW_DATA", ".")
    claims = [
        Claim("paper_rins", ("tiny", "absent"), "rins", "plain_tree", "-"),
        Claim("paper_rins_good", ("tiny",), "rins", "plain_tree", "-", "time_to_improve"),
    ]
    monkeypatch.setattr(study, "CLAIMS", claims)
    # RINS improves on this model's root only at SCIP's defaults.
    at_root = ["strategy.phases.tree.host.parameters.limits/nodes=1", "solver.lean=false"]
    arguments = ["--parts", "1", *at_root, "--out", "out"]
    assert study.main(arguments) == 0
    assert "lacks them: absent" in capsys.readouterr().err
    verdicts, plain = Path("out/verdicts.md").read_text(), result("out/scratch/tiny,plain_tree,seed=0")
    assert "| rins ends better than plain_tree | - | 1 of 2 | 1 | 0 | 0 | 1 | undecided |" in verdicts
    assert "| rins improves sooner than plain_tree | - | 1 of 1 | 1 | 0 | 0 | 1 | undecided |" in verdicts
    assert result("out/good_start/tiny,rins,seed=0")["start_objective"] == pytest.approx(plain["objective"])

    assert study.main([*arguments, "--data", "runs.csv"]) == 0
    assert capsys.readouterr().out.count("2 jobs, 2 done before") == 2
    assert study.main(["--verdicts", "--out", "elsewhere", "--data", "runs.csv"]) == 0
    assert Path("elsewhere/verdicts.md").read_text() == verdicts
    Path("out/scratch/tiny,rins,seed=0/job.json").unlink()
    assert study.main(["--verdicts", "--out", "out"]) == 0
    assert "| 0 of 2 | 0 | 0 | 0 | - | undecided |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--parts", "99"], "counted from 1"), (["seed=3"], "sets that itself"), ([], "set LNSFLOW_DATA")],
)
def test_mistakes_are_named(arguments, message, monkeypatch, capsys):
    monkeypatch.delenv("LNSFLOW_DATA", raising=False)
    with pytest.raises(SystemExit):
        study.main(arguments)
    assert message in capsys.readouterr().err


def test_the_manual_has_the_verdicts_of_the_committed_runs(tmp_path):
    docs = ROOT / "docs"
    table = shutil.copy(docs / "races" / "papers.csv", tmp_path)
    assert study.main(["--verdicts", "--data", table, "--out", str(tmp_path)]) == 0
    rows = [line for line in (tmp_path / "verdicts.md").read_text().splitlines() if line.startswith("| paper_")]
    assert len(rows) == len(CLAIMS)
    assert rows == [line for line in (docs / "papers.md").read_text().splitlines() if line.startswith("| paper_")]
