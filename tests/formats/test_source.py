import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from lnsflow.errors import InputError
from lnsflow.formats import source, words
from lnsflow.formats.models import read_model
from tests.formats.samples import LP, MPS, assert_same, shop


def zipped(data, names=("folder/", "folder/shop", "__MACOSX/._shop")):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return stream.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, lambda data: gzip.compress(zipped(data))]


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_found_from_content(read, pack):
    assert_same(read(pack(MPS.encode()), "plain.mps"), shop())


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_cut_short_is_refused(read, pack):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(pack(MPS.encode())[:-12])


@pytest.mark.parametrize("text", [MPS, LP])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, text, line_end, encoding):
    model = read(text.replace("glue", "glü€").replace("\n", line_end).encode(encoding))
    assert_same(model, shop(names=["desk", "lamp", "glü€"]))


def test_pasted_spaces_and_minus_signs(read):
    assert_same(read(LP.replace(" ", "\xa0").replace("-", "\u2212") + "\x1a"), shop())


@pytest.mark.parametrize(
    ("text", "file_name", "name"),
    [(LP, "a.b.MPS.GZ", "a.b"), (MPS, "2024.lp", "2024"), (LP, "[ü] $x=1.txt", "[ü] $x=1.txt")],
)
def test_content_decides_the_format_and_the_file_gives_the_name(read, text, file_name, name):
    model = read(text, file_name)
    assert (model.name, model.fingerprint()) == (name, shop().fingerprint())


@pytest.mark.parametrize(
    ("content", "file_name", "cause"),
    [
        ("", "a.lp", "a.lp: the file is empty"),
        ("\\ only a comment", "a.lp", "holds no model"),
        ("* only a comment", "a.mps", "holds no model"),
        ("\nDear all", "a.lp", "line 2: an LP file begins"),
        ("Dear all", "a.mps", "line 1: an MPS file begins"),
        ("Dear \x1b[31mall", "a.txt", r"neither an MPS nor a CPLEX LP file: it begins with 'Dear \\x1b"),
        (b"\x89PNG\0\0\1", "a.mps", "not a text file"),
        (b"\xff\xfe\0\xd8a", "a.mps", "begins like UTF-16"),
        (b"\x28\xb5\x2f\xfd", "a.zst", "zstd files are not supported"),
        (zipped(b"", ("a", "b")), "a.zip", "holds 2 files"),
        (gzip.compress(gzip.compress(gzip.compress(b""))), "a.gz", "times over"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_files_that_are_not_models(read, content, file_name, cause):
    with pytest.raises(InputError, match=cause):
        read(content, file_name)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="absent: cannot read the file: No such file"):
        read_model(tmp_path / "absent", print)
    with pytest.raises(InputError, match="Is a directory"):
        read_model(tmp_path, print)


@pytest.mark.parametrize(
    ("module", "limit", "filler", "cause"),
    [
        (source, "MAX_BYTES", b"\n", "larger than the limit"),
        (source, "MAX_LINE", b" ", "a line is longer than the limit"),
        (words, "MAX_WORDS", b"* a\n", "words"),
    ],
)
def test_limits(read, monkeypatch, module, limit, filler, cause):
    monkeypatch.setattr(module, limit, 1_000_000)
    with pytest.raises(InputError, match=cause):
        read(gzip.compress(MPS.encode() + filler * 3_000_000, 1))
