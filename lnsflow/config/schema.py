"""The parameters of a stage, read from its dataclass fields or its signature."""

import dataclasses
import inspect
import sys
import types
import typing
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass
from functools import cache
from typing import Any, Literal

from lnsflow.config.kinds import kind_of
from lnsflow.parameters import Range

_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}


@dataclass(frozen=True)
class Parameter:
    name: str
    hint: Any
    default: Any = dataclasses.field(default_factory=lambda: MISSING)
    factory: Any = dataclasses.field(default_factory=lambda: MISSING)
    help: str = ""
    range: Range | None = None

    @property
    def required(self) -> bool:
        return self.default is MISSING and self.factory is MISSING

    def make_default(self) -> Any:
        return self.default if self.factory is MISSING else self.factory()

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return describe_type(self.hint, str(self.range or ""))


def parameters_of(stage: Any) -> Mapping[str, Parameter]:
    """A class takes its constructor's arguments, a function those with defaults, and a ready object none."""
    is_recipe = inspect.isclass(stage) or inspect.isfunction(stage)
    return _parameters_of(stage) if is_recipe else {}


@cache
def _parameters_of(stage: Any) -> Mapping[str, Parameter]:
    if dataclasses.is_dataclass(stage):
        return {each.name: _from_field(stage, each) for each in dataclasses.fields(stage) if each.init}
    parameters = {}
    for name, each in inspect.signature(stage).parameters.items():
        default = MISSING if each.default is each.empty else each.default
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) and (
            default is not MISSING or inspect.isclass(stage) or each.kind is each.KEYWORD_ONLY
        ):
            parameters[name] = Parameter(name, _resolve(each.annotation, stage, default), default)
    return parameters


def _from_field(stage: Any, field: dataclasses.Field[Any]) -> Parameter:
    owner = next(base for base in stage.__mro__ if field.name in inspect.get_annotations(base))
    hint, details = _resolve(field.type, owner, field.default), field.metadata
    return Parameter(
        field.name, hint, field.default, field.default_factory, details.get("help", ""), details.get("range")
    )


def _resolve(annotation: Any, owner: Any, default: Any) -> Any:
    """One hint at a time, so that a name imported only for type checkers spoils no other parameter."""
    if isinstance(annotation, str):
        holder = types.SimpleNamespace(__annotations__={"hint": annotation})
        try:
            return typing.get_type_hints(holder, vars(sys.modules[owner.__module__]))["hint"]
        except (NameError, KeyError, AttributeError, TypeError, SyntaxError):
            annotation = inspect.Parameter.empty
    if annotation is inspect.Parameter.empty:
        return type(default) if type(default) in (bool, int, float, str) else Any
    return annotation


def options_of(hint: Any) -> tuple[Any, ...]:
    """The members of a union, or else the type alone."""
    return typing.get_args(hint) if typing.get_origin(hint) in (typing.Union, types.UnionType) else (hint,)


def words_of(hint: Any) -> list[str]:
    """The values of a type that has few."""
    literals = [each for each in options_of(hint) if typing.get_origin(each) is Literal]
    return ["true", "false"] if hint is bool else [str(word) for each in literals for word in typing.get_args(each)]


def is_mapping(hint: Any) -> bool:
    return (typing.get_origin(hint) or hint) in (dict, Mapping)


def is_sequence(hint: Any) -> bool:
    return (typing.get_origin(hint) or hint) in (list, tuple, Sequence)


def item_type(hint: Any) -> Any:
    """The type of a sequence's items or a mapping's values."""
    arguments = typing.get_args(hint) or (Any,)
    return arguments[-1] if is_mapping(hint) else arguments[0]


def describe_type(hint: Any, limits: str = "") -> str:
    words = []
    for option in options_of(hint):
        if typing.get_origin(option) is Literal:
            words += [str(each) for each in typing.get_args(option)]
        elif kind := kind_of(option):
            words.append(f"{'an' if kind.name[0] in 'ae' else 'a'} {kind.name} stage")
        elif is_mapping(option):
            words.append(f"a mapping, each {describe_type(item_type(option))}")
        elif is_sequence(option):
            words.append(f"a list, each {describe_type(item_type(option))}")
        elif dataclasses.is_dataclass(option):
            words.append(f"a {option.__name__.lower()}")  # type: ignore[union-attr]
        else:
            words.append(
                _TYPE_NAMES.get(option, "anything") + (f" {limits}" if option in (int, float) else "").rstrip()
            )
    return ", ".join(words[:-1]) + " or " + words[-1] if len(words) > 1 else words[0]


def summary_of(stage: object) -> str:
    """The first paragraph of a docstring, on one line."""
    text = inspect.cleandoc(stage.__doc__ or "")
    generated = text.startswith(f"{getattr(stage, '__name__', '')}(")  # what dataclasses write for want of one
    return "" if generated else " ".join(text.split("\n\n")[0].split())
