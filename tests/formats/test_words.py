import random

import pytest

from lnsflow.formats import words
from lnsflow.formats.words import Lines


@pytest.mark.parametrize("longest", [3, 8, 9, 40, 200])
def test_bulk_operations_agree_with_plain_python(monkeypatch, longest):
    monkeypatch.setattr(words, "CHUNK", 5000)
    monkeypatch.setattr(words, "BLOCK", 3000)
    rng = random.Random(longest)
    vocabulary = [bytes(rng.choices(b"abcdefghijklmnopqrstuvw\xc3", k=rng.randint(1, longest))) for _ in range(9000)]
    rows = [rng.choices(vocabulary, k=rng.randrange(5)) for _ in range(5000)]
    text = b"\n".join(rng.choice([b" ", b"\t  "]).join(row) for row in rows)
    everything = text.split()

    lines = Lines.split(text)
    assert [row for _, row in lines] == [row for row in rows if row]
    table = {}
    ids = lines.words.register(table)
    assert list(table) == list(dict.fromkeys(everything))
    assert ids.tolist() == [table[word] for word in everything]
    known = {word[:8]: k for k, word in enumerate(vocabulary[:6000])}  # longer words must not match their beginnings
    assert len(known) > words.LARGE_TABLE
    assert lines.words.find(known).tolist() == [known.get(word, -1) for word in everything]
