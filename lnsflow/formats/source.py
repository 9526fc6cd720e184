"""From a file on disk to UTF-8 text with plain line ends, whatever its compression and encoding."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedReader, BytesIO
from typing import Any

from lnsflow.errors import InputError

Warn = Callable[[str], None]
AnyPath = str | os.PathLike[str]

MAX_BYTES = 2_000_000_000
"""The size of a file after decompression. Offsets into the text are 32-bit."""
MAX_LINE = 100_000_000
"""An LP file may hold its whole objective in one line."""
PIECE = 1 << 20
MAX_LAYERS = 3

BYTE_ORDER_MARKS = {  # UTF-32 first, as its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class FormatError(Exception):
    """What is wrong with a file, and at which byte of its text."""

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


@contextmanager
def text_of(path: AnyPath) -> Iterator[bytes]:
    """The file's text. A failure to read or to parse it becomes an `InputError` with the file's name and line."""
    text = b""
    try:
        text = _normalise(_to_utf8(_read(path)))
        yield text
    except (FormatError, InputError) as error:
        offset = getattr(error, "offset", None)
        line = "" if offset is None else f", line {1 + text.count(10, 0, offset)}"
        raise InputError(f"{os.fspath(path)}{line}: {error}") from None
    except MemoryError:
        raise InputError(f"{os.fspath(path)}: there is not enough memory to read it") from None


def quote(word: bytes | str) -> str:
    """A piece of a file, safe and short enough for a message."""
    shown = word.decode(errors="replace") if isinstance(word, bytes) else word
    return repr(shown if len(shown) <= 80 else shown[:77] + "...")


def _read(path: AnyPath) -> bytes:
    with ExitStack() as stack:
        try:
            stream: Any = stack.enter_context(open(os.path.expanduser(path), "rb"))
        except (OSError, ValueError) as error:
            raise FormatError(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
        try:
            for _ in range(MAX_LAYERS):
                if (inner := _unpack(stream, stack)) is None:
                    return _read_within_limits(stream)
                stream = stack.enter_context(BufferedReader(inner))
        except (FormatError, MemoryError):
            raise
        except Exception as error:  # each decompressor has errors of its own
            raise FormatError(f"the file is damaged or cut short: {error}") from None
    raise FormatError(f"the file is compressed {MAX_LAYERS} or more times over")


def _unpack(stream: BufferedReader, stack: ExitStack) -> Any:
    """The stream inside a compressed one, or None."""
    head = stream.peek(512)
    if head.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.GzipFile(fileobj=stream, mode="rb")
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        return bz2.BZ2File(stream)
    if head.startswith((b"\xfd7zXZ\0", b"\x5d\0\0")):
        import lzma

        return lzma.LZMAFile(stream)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        import zipfile

        archive = stack.enter_context(zipfile.ZipFile(stream if stream.seekable() else BytesIO(stream.read(MAX_BYTES))))
        if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
            raise FormatError("this is a workbook or a document, not text; save it as CSV")
        hidden = ("._", ".DS_Store")  # macOS adds these
        members = [n for n in archive.namelist() if not n.endswith("/") and not os.path.basename(n).startswith(hidden)]
        if len(members) != 1:
            raise FormatError(f"the zip archive holds {len(members)} files; it must hold exactly one")
        return archive.open(members[0])
    for name, magic, at in (("zstd", b"\x28\xb5\x2f\xfd", 0), ("7z", b"7z\xbc\xaf", 0), ("tar", b"ustar\0", 257)):
        if head.startswith(magic, at):
            raise FormatError(f"{name} files are not supported; unpack it, or use gzip, bzip2, xz or zip")
    return None


def _read_within_limits(stream: BufferedReader) -> bytes:
    whole, line = BytesIO(), 0
    while piece := stream.read(PIECE):
        whole.write(piece)
        if whole.tell() > MAX_BYTES:
            raise FormatError(f"the text is larger than the limit of {MAX_BYTES:,} bytes")
        line = 0 if b"\n" in piece or b"\r" in piece else line + len(piece)
        if line > MAX_LINE:
            raise FormatError(f"a line is longer than the limit of {MAX_LINE:,} bytes")
    return whole.getvalue()


def _to_utf8(data: bytes) -> bytes:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is None and data.isascii():
        return data
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise FormatError(f"the file begins like {encoding.upper()} text, but is not") from None
        text = codecs.charmap_decode(data, "strict", _windows_1252())[0]
    # Text pasted from a page or a document has these in place of spaces and minus signs.
    return re.sub(r"(?<![^\s<>=:])\u2212", "-", text.replace("\ufeff", "").replace("\xa0", " ")).encode()


def _windows_1252() -> Any:
    """As browsers define it: the five bytes that it leaves open keep their Latin-1 meaning."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def _normalise(data: bytes) -> bytes:
    if len(data) > MAX_BYTES:
        raise FormatError(f"the text is larger than the limit of {MAX_BYTES:,} bytes")
    data = data.rstrip(b"\0\x1a")  # the padding and end-of-file marks of old systems
    if b"\0" in data:
        raise FormatError("this is not a text file")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data
