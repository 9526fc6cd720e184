"""Reads Hydra's `defaults` list, in a file of any kind."""

from dataclasses import dataclass

from lnsflow.config.node import Node
from lnsflow.errors import InputError

SELF = "_self_"


@dataclass(frozen=True)
class Default:
    """`[override] [/]GROUP[@PACKAGE]: NAME`, or else a bare `NAME` of the file's own group."""

    name: str | None
    group: str = ""
    package: str = ""
    place: str = ""

    def refused(self, wanted: str) -> InputError:
        entry = f"{self.group}: {self.name}" if self.group else self.name
        return InputError(f"{self.place}: an entry of defaults must be {wanted}, not `{entry}`")


def pop_defaults(content: Node, place: str = "") -> list[Default]:
    """Take the list out of a file's content. It always holds `_self_`, by default last."""
    place = place or content.places.get("defaults", "")
    entries = content.pop("defaults", None) or []
    if not isinstance(entries, list):
        raise InputError(f"{place}: defaults must be a list, such as [auto, _self_]")
    defaults = []
    for entry in entries if SELF in entries else [*entries, SELF]:
        if not isinstance(entry, Node):
            defaults.append(Default(str(entry).removesuffix("@_here_"), place=place))
            continue
        for key, name in entry.items():
            group, _, package = key.removeprefix("override ").partition("@")
            for each in name if isinstance(name, list) else [name]:
                defaults.append(Default(None if each is None else str(each), group.strip("/"), package, place))
    return defaults
