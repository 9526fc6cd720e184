import pytest

from experiments.papers import choose, tables
from experiments.papers.published import CLAIMS
from lnsflow.cli.main import main
from lnsflow.sweep.jobs import compose_jobs
from lnsflow.sweep.plan import read_plan
from tests.command import HARD, SMALL

pytestmark = pytest.mark.usefixtures("write")


@pytest.mark.parametrize("name", CLAIMS)
def test_an_experiment_has_the_entrants_of_its_claims_with_the_same_settings(name, write):
    jobs = compose_jobs(read_plan([f"experiment={name}", f"model={write('a.lp', SMALL)}"]))
    strategies = {job.config["strategy"]["name"]: job.config["strategy"]["phases"] for job in jobs}
    assert strategies.keys() == {each for claim in CLAIMS[name] for each in (claim.strategy, claim.rival)}
    assert {job.name for job in jobs} == {f"{each},seed={seed}" for each in strategies for seed in (0, 1)}
    if name != "paper_check":
        assert len({repr(phases.get("start")) for phases in strategies.values()}) == 1
        assert {phases["tree"]["host"]["lean"] for phases in strategies.values() if "tree" in phases} == {True}


@pytest.mark.parametrize(
    ("leads", "figure", "verdict"),
    [
        ([0.01, 0.02, 0.03, 0.02], "2.00 ± 1.30", "Yes"),
        ([-0.01, -0.02, -0.03, -0.02], "-2.00 ± 1.30", "No"),
        ([0.01, 0.03], "2.00 ± 12.71", "Undecided"),
        ([0.0, 0.0], "0.00 ± 0.00", "Undecided"),
        ([0.5], "50.00", "Undecided"),
    ],
)
def test_a_claim_is_judged_by_the_interval_of_its_lead(leads, figure, verdict):
    assert tuple(map(str, tables.judge(leads))) == (figure, verdict)


def test_the_rule_leaves_out_a_model_that_the_tree_solves(write, monkeypatch, capsys):
    monkeypatch.setattr(choose, "lnsflow", lambda arguments: main([*arguments, "tracking=none"]))
    with pytest.raises(SystemExit):
        choose.main([str(write("a.lp", SMALL)), "--nodes", "0"])
    assert "No model passes" in capsys.readouterr().err


def test_the_runs_of_an_experiment_become_tables(capsys):
    soon = ["strategy.phases.tree.stop.moves=1", "strategy=rins", "seed=0", "time_limit=60", "tracking=none"]
    assert main(["experiment=paper_rins_poor", f"model={HARD}", "output=runs/poor", *soon]) == 0
    capsys.readouterr()
    tables.main(["runs"])
    assert "| rins | 0.00 | 1 | 1 | 1 | " in capsys.readouterr().out
