from statistics import fmean

import pytest

from lnsflow.config.node import to_node
from lnsflow.errors import InputError
from lnsflow.tuning.space import read_space


def space(**entries):
    return read_space(to_node({f"strategy.{key}": entry for key, entry in entries.items()}, "here"), "here")


def test_proposals_move_towards_low_scores():
    tuned = space(x={"low": 0, "high": 1.0}, n={"low": 1, "high": 100, "log": True}, stage=[{"use": "a"}, None])
    history = []
    for number in range(30):
        values = tuned.propose(history, number, 30)
        assert tuned.holds(values) and type(values["strategy.n"]) is int
        history.append((values, abs(values["strategy.x"] - 0.9)))
    assert fmean(score for _, score in history[-10:]) < 0.5 * fmean(score for _, score in history[:10])
    assert {str(values["strategy.stage"]) for values, _ in history} == {"{'use': 'a'}", "None"}
    assert not tuned.holds(values | {"strategy.x": 2.0})
    assert not tuned.holds({"strategy.x": 0.5})


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (3, "a list of choices"),
        ([], "a list of choices"),
        ({"low": 1}, "needs the numbers"),
        ({"low": 1, "hihg": 2}, "did you mean 'high'"),
        ({"low": 2, "high": 1}, "low <= high"),
        ({"low": 0.0, "high": 1, "log": True}, "low > 0"),
    ],
)
def test_a_bad_entry_is_named(entry, message):
    with pytest.raises(InputError, match=f"here: strategy.x: .*{message}"):
        space(x=entry)
