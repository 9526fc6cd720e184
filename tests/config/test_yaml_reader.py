import math

import pytest

from lnsflow import InputError
from lnsflow.config.yaml_reader import MAX_BYTES, read_value, read_yaml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, newline):
    text = "# größer\nphases:\n  début: {a: 1}\n".replace("\n", newline)
    assert read_yaml(write("s.yaml", text.encode(encoding))) == {"phases": {"début": {"a": 1}}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a:\n\tb: 1\n", "line 2: a tab"),
        ("a:\xa01\nb: 2\n", "line 1: there is a no-break space"),
        ("a: 1\nb: 2\na: 3\n", "line 3: the key 'a' is repeated"),
        ("a: {b: 1\nc: 2\n", "line 2: .* from line 1"),
        ("a: *b\n", "line 1: the alias"),
        ("a: &a [*a]\n", "line 1: the alias"),
        ("a: !!python/name:os.getcwd\n", "line 1: YAML tags"),
        ("a: 1\n---\na: 2\n", "line 2: a second YAML document"),
        ("a: 1\nb: \x01\n", "line 2: .*control character"),
        ("? [a]\n: 1\n", "a key must be a plain name"),
        ("a: {<<: 3}\n", "takes a mapping"),
        ("# nothing\n", "the file is empty"),
        ("- a\n", "key: value"),
        pytest.param("a: " + "[" * 200, "nested more than 100", id="deep"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than", id="large"),
        pytest.param(
            "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60)),
            "values, with aliases expanded",
            id="doubling aliases",
        ),
    ],
)
def test_mistakes_are_named_with_their_place(write, text, expected):
    with pytest.raises(InputError, match=rf"s\.yaml.*{expected}") as caught:
        read_yaml(write("s.yaml", text.encode()))
    assert "\n" not in str(caught.value)


def test_an_alias_is_a_copy_and_own_keys_beat_merged_ones(write):
    content = read_yaml(write("s.yaml", "a: &a {x: 1, y: 2}\nb: *a\nc: {y: 3, <<: *a}\n"))
    content["b"]["x"] = 9
    assert content == {"a": {"x": 1, "y": 2}, "b": {"x": 9, "y": 2}, "c": {"x": 1, "y": 3}}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("010", 10),
        ("10_000", 10000),
        ("-inf", -math.inf),
        ("True", True),
        ("null", None),
        ("none", "none"),
        ("off", "off"),
        ("1:30", "1:30"),
        ("'7'", "7"),
        ("[1,b]", [1, "b"]),
        ("{use:scip,parameters:{limits/gap:0.1}}", {"use": "scip", "parameters": {"limits/gap": 0.1}}),
        ("{use: scip}", {"use": "scip"}),
    ],
)
def test_values(text, value):
    assert read_value(text) == value
    assert isinstance(read_value(text), type(value))
