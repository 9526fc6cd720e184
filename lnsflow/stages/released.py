"""The keys by which release 0.1 spelled reserves. They keep working, and nothing else in the design knows them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from lnsflow.parameters import Checked, param
from lnsflow.stages.reserve import Reserve

_NAMES = {"share": "early", "stalled_share": "stalled", "proof_share": "proof", "late_share": "late"}
UNSET: dict[str, float] = {**dict.fromkeys(_NAMES, 0.0), "boredom": 1.0}
"""What removing one of these keys from `auto` means, although that is written without them."""


def _share(name: str) -> Any:
    return param(None, f"Another spelling of `reserves.{name}.share`", at_least=0, at_most=1)


@dataclass(kw_only=True)
class ReleasedShares(Checked):
    share: float | None = _share("early")
    stalled_share: float | None = _share("stalled")
    proof_share: float | None = _share("proof")
    late_share: float | None = _share("late")


@dataclass(kw_only=True)
class ReleasedGainRate(Checked):
    patience: float | None = param(None, "Sets `reserves.early.seconds` for all moves", above=0)
    trial: float | None = param(None, "Sets `reserves.proof.seconds` for all moves", at_least=0)
    boredom: float | None = param(None, "Another spelling of `optimism`", above=0)


def reserves_of(move: ReleasedShares, written: Mapping[str, Reserve], selector: object) -> list[Reserve]:
    """A move's reserves, with what its released keys say. Those spoke only to the selector `gain_rate`."""
    reserves = dict(written)
    if not isinstance(selector, ReleasedGainRate):
        return list(reserves.values())
    usual = {
        "early": Reserve(seconds=1.5),
        "stalled": Reserve(seconds=None, stall=40, when=("far",)),
        "proof": Reserve(seconds=3.0, stall=8, when=("near",)),
        "late": Reserve(seconds=30.0, stall=30, renew=1.0, when=("near",)),
    }
    for key, name in _NAMES.items():
        if (share := getattr(move, key)) is not None:
            reserves[name] = replace(reserves.get(name, usual[name]), share=share)
    for name, seconds in (("early", selector.patience), ("proof", selector.trial)):
        if name in reserves and seconds is not None:
            reserves[name] = replace(reserves[name], seconds=seconds)
    return list(reserves.values())


def shares_of(move: ReleasedShares, written: Mapping[str, Reserve]) -> dict[str, Any]:
    """The fields of `Arm` that plugins read."""
    shares = {key: written[name].share if name in written else 0.0 for key, name in _NAMES.items()}
    return shares | {key: share for key in _NAMES if (share := getattr(move, key)) is not None}
