"""Reads YAML into `Node`s, with limits on size. Tags are refused, so a file cannot make Python objects."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from lnsflow.config.node import MAX_DEPTH, OVERRIDE, Node, to_node
from lnsflow.errors import InputError

MAX_BYTES = 4_000_000
MAX_VALUES = 200_000
"""With every alias expanded."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?\d{1,100}(_\d{3}){0,30}", re.ASCII)
_FLOAT = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|\.?inf|\.?nan)", re.ASCII)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_yaml(path: Path) -> Node:
    """The mapping in a file."""
    content = _Reader(read_text(path), str(path)).document()
    if not isinstance(content, Node):
        raise InputError(f"{path}: " + ("the file is empty" if content is None else "expected lines of `key: value`"))
    return content


def read_value(text: str) -> Any:
    """The value of an override: a scalar, or a list or mapping in YAML's or Hydra's inline form."""
    if text.startswith(("[", "{", "'", '"')):
        spaced = re.sub(r"([{,]\s*[\w/.-]+):(?=\S)", r"\1: ", text) if text[0] in "[{" else text
        return _Reader(spaced, None).document()
    return read_scalar(text.strip())


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES:,} bytes, the limit for a YAML file")
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"
    try:
        return data.decode(next((name for mark, name in _MARKS.items() if data.startswith(mark)), unmarked))
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_scalar(text: str) -> Any:
    """As in YAML 1.2: `1e-3` is a number, while `off` and `1:30` are text."""
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word.replace(".inf", "inf").replace(".nan", "nan"))
    return text


class _Reader:
    """Builds from the parser's events, as PyYAML's own composer lets keys repeat and has no limits."""

    def __init__(self, text: str, file: str | None) -> None:
        self.text, self.file = text, file
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def document(self) -> Any:
        try:
            documents: list[Any] = []
            for event in self.events:
                if isinstance(event, yaml.DocumentStartEvent):
                    if documents:
                        raise self.error(event, "a second YAML document begins here; remove the `---`")
                    documents.append(self.value(next(self.events), 0))
            return documents[0] if documents else None
        except yaml.MarkedYAMLError as error:
            raise self.syntax_error(error) from None
        except (yaml.YAMLError, UnicodeError):
            odd = re.search("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", self.text)
            line = self.text.count("\n", 0, odd.start()) if odd else 0
            raise InputError(f"{self.prefix(line)}this is not YAML text: it holds a control character") from None

    def value(self, event: Any, depth: int) -> Any:
        before = self.values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"the alias *{event.anchor} has no finished anchor above it")
            original, size = self.anchors[event.anchor]
            self.count(event, size)
            return to_node(original, depth=depth)
        self.count(event, 1)
        if depth > MAX_DEPTH:
            raise self.error(event, f"nested more than {MAX_DEPTH} levels deep")
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.error(event, f"YAML tags such as {event.tag!r} are not allowed")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else read_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(each, depth + 1) for each in self.until_end()]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before)
        return value

    def mapping(self, depth: int) -> Node:
        node, merged = Node(), Node()
        for event in self.until_end():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain name")
            key, value = event.value, self.value(next(self.events), depth)
            if key in node:
                raise self.error(event, f"the key {key!r} is repeated; remove or rename one of the two")
            if key != "<<":
                node.put(key, value, self.place(event.start_mark.line))  # type: ignore[union-attr]
                continue
            for base in reversed(value) if isinstance(value, list) else [value]:
                if not isinstance(base, Node):
                    raise self.error(event, "`<<` takes a mapping, or a list of them")
                merged.update(base)
                merged.places.update(base.places)
        merged.update(node)
        merged.places.update(node.places)
        return merged

    def until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def count(self, event: Any, values: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise self.error(event, f"more than {MAX_VALUES:,} values, with aliases expanded")

    def syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        line = error.problem_mark.line if error.problem_mark else 0
        if any("\t" in text[: len(text) - len(text.lstrip())] for text in self.text.splitlines()[line : line + 1]):
            return InputError(f"{self.prefix(line)}a tab is used to indent; YAML needs spaces")
        for number, text in enumerate(self.text.splitlines()[: line + 1]):
            if "\xa0" in text.partition("#")[0]:
                return InputError(f"{self.prefix(number)}there is a no-break space; YAML needs plain spaces")
        began = f" from line {error.context_mark.line + 1}" if error.context_mark and self.file else ""
        context = f" {error.context}{began}" if error.context else ""
        return InputError(f"{self.prefix(line)}{error.problem}{context}; check the indentation, colons and brackets")

    def place(self, line: int) -> str:
        return f"{self.file}, line {line + 1}" if self.file else OVERRIDE

    def prefix(self, line: int) -> str:
        return f"{self.place(line) if self.file else repr(self.text)}: "

    def error(self, event: Any, message: str) -> InputError:
        return InputError(self.prefix(event.start_mark.line) + message)
