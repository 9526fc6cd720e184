from dataclasses import dataclass

import numpy as np

import lnsflow
from lnsflow import Lineage, Solution, memory
from lnsflow.testing import check_stage

SWITCHES = lnsflow.Model.build([1] * 5, np.ones((1, 5)), row_lower=0, upper=1, integer=True, offset=3)
POOR = np.ones(5)


def run(population, moves, accept="improving", count=30):
    phase = {"population": population, "accept": accept, "stop": {"moves": count}, "moves": moves}
    return lnsflow.solve(SWITCHES, {"phases": {"only": phase}}, workers=1, start=POOR, executor="inline")


def one_step(seen):
    """Frees one variable that is on."""

    def step(context):
        seen.append([each.objective for each in context.references])
        return context.free(np.flatnonzero(context.values)[:1])

    return step


def test_a_stuck_search_starts_a_second_line_from_its_first_solution_and_mates_the_two():
    seen, pairs = [], []

    def step(context):
        """The second line sticks at 5."""
        seen.append(context.references[0].objective)
        return context.free(np.flatnonzero(context.values)[: int(len(seen) <= 8 or seen[-1] > 5)])

    def mate(context):
        pairs.append([each.objective for each in context.references])

    moves = {
        "step": {"neighborhood": step, "repeat": 14},
        "mate": {"reference": "current_and_other", "neighborhood": mate},
    }
    result = run({"use": "second_line", "after": 3, "stall": 2, "share": 1}, moves)
    assert seen[:14] == [8, 7, 6, 5, 4, 3, 3, 3, 8, 7, 6, 5, 5, 3]
    assert (result.objective, pairs[0]) == (3, [3, 5])


def test_one_line_never_goes_back():
    seen = []
    run("single", {"step": {"neighborhood": one_step(seen)}})
    assert seen == sorted(seen, reverse=True)


def test_a_side_line_has_its_own_acceptance_state_and_hands_over_a_new_best():
    calls = []

    @dataclass
    class Counting:
        _calls: list = memory(list)

        def __call__(self, objective, state, rng):
            self._calls.append(objective)
            calls.append(list(self._calls))
            return state.better_than(objective)

    def one_side_move(lineages, state, rng):
        elsewhere = Lineage(Solution(np.array([1.0, 0, 0, 0, 0]), 4.0))
        return [elsewhere, *lineages] if state.moves == 1 else lineages

    result = run(one_side_move, {"step": {"neighborhood": one_step([])}}, Counting, count=3)
    assert calls == [[8], [8, 4], [8, 3]]
    assert result.objective == 3


def test_check_stage_knows_populations():
    check_stage("second_line", "population", after=1)
    with np.testing.assert_raises_regex(AssertionError, "main"):
        check_stage(lambda lineages, state, rng: [], "population")
