from lnsflow.report.labels import short_keys
from tests.report.runs import compare, write_run


def sized(start, step=1):
    return {"name": "mine", "moves": {"mutate": {"size": {"start": start, "step": step}}}}


def test_seeds_and_folders_do_not_split_a_strategy(tmp_path):
    for seed in range(2):
        write_run(tmp_path, "a", "auto", [], seed=seed, output=f"out{seed}", swept={"seed": seed, "workers": 1})
    assert compare(tmp_path).strategies == ["auto"]


def test_swept_values_are_named_and_sorted_as_numbers(tmp_path):
    for start in (20, 5, 0.25):
        write_run(tmp_path, "a", sized(start), [], swept={"strategy.moves.mutate.size.start": start})
    assert compare(tmp_path).strategies == [f"mine mutate.size.start={start}" for start in (0.25, 5, 20)]


def test_edited_strategies_are_told_apart_by_as_few_keys_as_needed(tmp_path):
    for strategy in (sized(1, 1), sized(2, 2), "solver"):
        write_run(tmp_path, "a", strategy, [])
    assert compare(tmp_path).strategies == ["mine mutate.size.start=1", "mine mutate.size.start=2", "solver"]


def test_unequal_conditions_show_even_between_strategies(tmp_path):
    write_run(tmp_path, "a", "auto", [], workers=4)
    write_run(tmp_path, "a", "solver", [])
    assert compare(tmp_path).strategies == ["auto workers=4", "solver workers=1"]


def test_a_start_file_for_each_model_is_one_setting(tmp_path):
    for model in "ab":
        write_run(tmp_path, model, "auto", [], start=f"{model}.sol")
        write_run(tmp_path, model, "auto", [])
    assert compare(tmp_path).strategies == ["auto start=given", "auto start=null"]


def test_different_models_with_one_name_stay_apart(tmp_path):
    write_run(tmp_path, "monday/plan", "auto", [(1, 10)], cost=1)
    write_run(tmp_path, "monday/plan", "auto", [(1, 10)], cost=1, seed=1, killed=True)
    write_run(tmp_path, "friday/plan", "auto", [(1, 20)], cost=2)
    comparison = compare(tmp_path)
    assert sorted(len(runs) for runs in comparison.cells.values()) == [1, 2]
    assert [run.scores["Final gap"] for run in comparison.runs] == [0, 0, 0]


def test_short_keys_stay_unique():
    assert short_keys({"s.a.size.start", "s.b.size.start", "s.b.size.step", "workers"}) == {
        "s.a.size.start": "a.size.start",
        "s.b.size.start": "b.size.start",
        "s.b.size.step": "size.step",
        "workers": "workers",
    }
