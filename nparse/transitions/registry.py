"""Transition systems by name: ours, and those that users register."""

from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import entry_points
from typing import Any, TypeVar

from nparse.errors import NparseError
from nparse.transitions.core.base import System
from nparse.transitions.core.reductions import Reductions
from nparse.transitions.systems.arc_eager import ArcEager
from nparse.transitions.systems.arc_hybrid import ArcHybrid
from nparse.transitions.systems.arc_standard import ArcStandard
from nparse.transitions.systems.bottom_up import BottomUp, attardi_reductions
from nparse.transitions.systems.easy_first import EasyFirst
from nparse.transitions.systems.multi_pass import MultiPass
from nparse.transitions.systems.spine import Spine
from nparse.transitions.systems.swap import Swap
from nparse.transitions.systems.unambiguous import Unambiguous

ENTRY_POINT_GROUP = "nparse.systems"
Factory = TypeVar("Factory", bound=Callable[..., System])


def _bottom_up(reductions: Sequence[str], unambiguous: bool = False, single_root: bool = True) -> System:
    if unambiguous:
        return Unambiguous(reductions, single_root)
    if set(Reductions(reductions).names) == {"la21", "ra21"}:
        return ArcStandard(single_root)
    return BottomUp(reductions, single_root)


def _attardi(depth: int = 3, unambiguous: bool = False, single_root: bool = True) -> System:
    return _bottom_up(attardi_reductions(depth), unambiguous, single_root)


def _arc_standard(unambiguous: bool = False, single_root: bool = True) -> System:
    return _attardi(2, unambiguous, single_root)


BUILT_IN: Mapping[str, Callable[..., System]] = {
    "arc_eager": ArcEager,
    "arc_hybrid": ArcHybrid,
    "arc_standard": _arc_standard,
    "swap": Swap,
    "spine": Spine,
    "easy_first": EasyFirst,
    "attardi": _attardi,
    "bottom_up": _bottom_up,
    "multi_pass": MultiPass,
}
_registered: dict[str, Callable[..., System]] = {}


def register(name: str) -> Callable[[Factory], Factory]:
    """A class decorator that makes a system available as `system=NAME` and to checkpoints that name it."""
    if name in BUILT_IN or not name.isidentifier():
        raise NparseError(f"{name!r} cannot name a new system: it must be an identifier and not a built-in system")

    def add(factory: Factory) -> Factory:
        _registered[name] = factory
        return factory

    return add


def user_systems() -> list[str]:
    return sorted({*_registered, *entry_points(group=ENTRY_POINT_GROUP).names} - set(BUILT_IN))


def find_system(name: str) -> Callable[..., System]:
    factory = BUILT_IN.get(name) or _registered.get(name)
    if factory is None:
        for entry_point in entry_points(group=ENTRY_POINT_GROUP, name=name):
            factory = entry_point.load()
    if factory is None:
        raise NparseError(
            f"there is no system {name!r}, only {', '.join([*BUILT_IN, *user_systems()])}; "
            "a system of your own must be installed or registered first"
        )
    return factory


def build_system(settings: Mapping[str, Any]) -> System:
    """`settings` holds the system's name as `kind`, and its options."""
    options = dict(settings)
    name = options.pop("kind")
    try:
        return find_system(name)(**options)
    except TypeError as error:
        raise NparseError(f"the system {name} does not take these options: {error}") from None
