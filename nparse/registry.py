"""Parts by name: systems, encoders, heads, losses and oracle policies, ours and the user's."""

import importlib
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, get_type_hints

from nparse.config.legacy import FIRST_PARTS
from nparse.config.schema import Layers, Settings, Share
from nparse.config.values import REQUIRED, Between, Key, convert, unknown_setting
from nparse.errors import NparseError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

Factory = TypeVar("Factory", bound=Callable[..., object])

ENTRY_POINTS = {
    "system": "nparse.systems",
    "encoder": "nparse.encoders",
    "head": "nparse.heads",
    "loss": "nparse.losses",
    "oracle": "nparse.oracles",
}
GROUPS = tuple(ENTRY_POINTS)
# Our own parts, written as a package's entry points are. Like those, each is imported when it is chosen.
BUILT_IN = {
    "system": {
        "arc_eager": "nparse.transitions.systems.arc_eager:ArcEager",
        "arc_hybrid": "nparse.transitions.systems.families:arc_hybrid",
        "arc_standard": "nparse.transitions.systems.families:arc_standard",
        "swap": "nparse.transitions.systems.swap:Swap",
        "spine": "nparse.transitions.systems.spine:Spine",
        "easy_first": "nparse.transitions.systems.easy_first:EasyFirst",
        "attardi": "nparse.transitions.systems.families:attardi",
        "bottom_up": "nparse.transitions.systems.families:bottom_up",
        "multi_pass": "nparse.transitions.systems.multi_pass:MultiPass",
        "pointer": "nparse.transitions.systems.pointer:Pointer",
        "covington": "nparse.transitions.systems.covington:Covington",
        "two_planar": "nparse.transitions.systems.two_planar:TwoPlanar",
        "non_monotonic": "nparse.transitions.systems.non_monotonic:NonMonotonic",
        "graph": "nparse.transitions.systems.graph:Graph",
    },
    "encoder": {
        "bilstm": "nparse.model.torch.encoders.bilstm:BiLSTM",
        "fast": "nparse.model.torch.encoders.bilstm:BiLSTM",
        "tiny": "nparse.model.torch.encoders.bilstm:BiLSTM",
        "scratch_transformer": "nparse.model.torch.encoders.attention:Transformer",
        "transformer": "nparse.model.torch.encoders.pretrained:PretrainedEncoder",
        "frozen": "nparse.model.frozen.encoder:FrozenEncoder",
    },
    "head": {
        "mlp": "nparse.model.torch.heads.moves:MLPHead",
        "biaffine": "nparse.model.torch.heads.moves:BiaffineHead",
        "pair": "nparse.model.torch.heads.moves:PairHead",
    },
    "loss": {
        "nll": "nparse.training.losses.builtin:NegativeLogLikelihood",
        "hinge": "nparse.training.losses.builtin:Hinge",
        "perceptron": "nparse.training.losses.builtin:Perceptron",
        "beam": "nparse.training.losses.builtin:BeamLoss",
        "risk": "nparse.training.losses.builtin:Risk",
        "crf": "nparse.training.losses.builtin:CRF",
    },
    "oracle": {
        "dynamic": "nparse.transitions.oracles.policies:Dynamic",
        "teacher": "nparse.transitions.oracles.policies:Teacher",
        "static": "nparse.transitions.oracles.policies:Static",
        "nondeterministic": "nparse.transitions.oracles.policies:OraclePolicy",
        "none": "nparse.transitions.oracles.policies:OraclePolicy",  # for `system=graph` and `loss=crf`
    },
}
# Constructor arguments that nparse fills in, so that they are no settings.
SUPPLIED = {
    "encoder": ("input_size", "files", "frozen_transformer"),
    "head": ("input_size", "slots", "word_slots", "kinds"),
}
# Keys that every part of a group accepts, so that one sweep can hold parts with and without them.
COMMON_KEYS = {
    "encoder": {
        "attention_heads": Key(Layers, 0),
        # The folder for a frozen transformer's vectors; by default, ~/.cache/nparse/vectors.
        "cache": Key(str | None, None),
    },
    "loss": {"update": Key(Literal["max_violation", "early"], "max_violation")},
    "oracle": {
        "explore": Key(Share, 1.0),
        "warmup": Key(Annotated[int, Between(0, 2**32)], 1),
        "policy": Key(Literal["sample", "argmax"], "sample"),
    },
}
_registered: dict[str, dict[str, Callable[..., object]]] = {group: {} for group in GROUPS}


@dataclass(frozen=True)
class Part:
    """A registered part: the class or function that builds it, and the settings that this takes."""

    group: str
    name: str
    factory: Callable[..., Any]
    is_plugin: bool

    @cached_property
    def _parameters(self) -> Mapping[str, inspect.Parameter]:
        return _parameters_of(self.factory)

    @property
    def takes_any_key(self) -> bool:
        return any(parameter.kind == parameter.VAR_KEYWORD for parameter in self._parameters.values())

    def takes(self, key: str) -> bool:
        return key in self._parameters

    @cached_property
    def keys(self) -> dict[str, Key]:
        """The constructor's arguments as settings. One whose default a config cannot hold is left to that default."""
        keys = {}
        for name, parameter in self._parameters.items():
            default = REQUIRED if parameter.default is parameter.empty else parameter.default
            is_variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
            if not is_variadic and name not in SUPPLIED.get(self.group, ()) and _is_plain(default):
                keys[name] = Key(_type_of(parameter), json.loads(json.dumps(default)))
        return keys | {name: key for name, key in COMMON_KEYS.get(self.group, {}).items() if name not in keys}

    def build(self, options: Settings, **supplied: object) -> Any:
        """Call the constructor with `options`, checked, and with as much of `supplied` as it names."""
        arguments = {name: value for name, value in supplied.items() if self.takes(name)}
        for name, value in options.items():
            if name not in self.keys and not self.takes_any_key:
                raise unknown_setting(f"{self.group}.{name}", [f"{self.group}.{key}" for key in self.keys])
            if value != REQUIRED and (self.takes(name) or name not in self.keys):
                arguments[name] = convert(f"{self.group}.{name}", value, self.keys.get(name, Key(Any)).annotation)
        for name, key in self.keys.items():
            if key.default == REQUIRED and name not in arguments:
                raise NparseError(f"{self.group}={self.name} needs a value for {self.group}.{name}")
        try:
            return self.factory(**arguments)
        except TypeError as error:
            raise NparseError(f"the {self.group} {self.name} cannot be built from its settings: {error}") from error


def register(name: str) -> Callable[[Factory], Factory]:
    """A class decorator that offers a System, Encoder, Head, Loss or OraclePolicy as `system=NAME`, `encoder=NAME`...

    The constructor's arguments become typed settings. A function that returns a System can be registered too.
    Raises an NparseError for any other class, or if `name` is no identifier or is reserved for a built-in part.
    """

    def add(factory: Factory) -> Factory:
        group = getattr(factory, "config_group", None if inspect.isclass(factory) else "system")
        if group is None:
            bases = "nparse.System, Encoder, Head, Loss or OraclePolicy"
            raise NparseError(f"{factory.__name__} cannot be registered: it must be a subclass of {bases}")
        if name in FIRST_PARTS[group] or not name.isidentifier():
            raise NparseError(
                f"{name!r} cannot name a new {group}: it must be an identifier and not a built-in {group}"
            )
        _registered[group][name] = factory
        return factory

    if not isinstance(name, str):
        raise NparseError('register needs a name: write @nparse.register("my_name")')
    return add


def names(group: str) -> list[str]:
    """Return the names of a group's parts: ours, then the plug-ins."""
    return list(dict.fromkeys([*BUILT_IN[group], *plugin_names(group)]))


def plugin_names(group: str) -> list[str]:
    """Return the names of a group's registered and installed plug-ins."""
    return sorted({*_registered[group], *_entry_points(group).names} - set(FIRST_PARTS[group]))


def find(group: str, name: str, is_plugin: bool | None = None) -> Part:
    """Return the part of that name, or raise an NparseError if there is none or it does not load.

    A user's part comes before ours, unless `is_plugin` says which of the two a checkpoint was trained with.
    """
    if is_plugin is not False and name not in FIRST_PARTS[group]:
        if name in _registered[group]:
            return Part(group, name, _registered[group][name], is_plugin=True)
        for entry_point in _entry_points(group).select(name=name):
            try:
                return Part(group, name, entry_point.load(), is_plugin=True)
            except Exception as error:  # another package's code
                raise NparseError(f"the {group} {name!r} ({entry_point.value}) does not load: {error!r}") from error
    if not is_plugin and name in BUILT_IN[group]:
        module, _, attribute = BUILT_IN[group][name].partition(":")
        return Part(group, name, getattr(importlib.import_module(module), attribute), is_plugin=False)
    known = ", ".join(names(group))
    what = "; it is a plug-in, so" if is_plugin else f", only {known}; for one of your own,"
    raise NparseError(
        f"there is no {group} {name!r}{what} install its package, import its file or pass --plugin FILE.py"
    )


def is_built_in(group: str, chosen: object, name: str) -> bool:
    """Return whether the part that is `chosen` is our own part `name`, and not a plug-in that has taken the name."""
    return chosen == name and name not in plugin_names(group)


def _entry_points(group: str) -> "EntryPoints":
    from importlib.metadata import entry_points  # slow to import, and an exported model seldom needs it

    return entry_points(group=ENTRY_POINTS[group])


def _parameters_of(factory: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    function = factory
    if inspect.isclass(factory):
        owner = next(base for base in factory.__mro__ if "__init__" in vars(base))
        # A compiled constructor has no signature, so those of our systems list their settings.
        settings = vars(owner).get("constructor_settings", {} if owner is object else None)
        if owner.__module__.startswith("torch.") or settings is not None:
            return {
                name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
                for name, default in (settings or {}).items()
                if owner is factory or name not in vars(factory)
            }
        function = vars(owner)["__init__"]
    try:
        hints = get_type_hints(function, include_extras=True)
    except (NameError, TypeError):  # a name that is imported only for type checkers
        hints = {}
    parameters = list(inspect.signature(function).parameters.values())
    if inspect.isclass(factory):
        parameters = parameters[1:]  # without `self`
    return {
        parameter.name: parameter.replace(annotation=hints.get(parameter.name, parameter.empty))
        for parameter in parameters
    }


def _type_of(parameter: inspect.Parameter) -> object:
    if parameter.annotation is not parameter.empty:
        return parameter.annotation | None if parameter.default is None else parameter.annotation
    # Without an annotation, a default of 1 may stand for 1.0.
    by_default = {bool: bool, int: int | float, float: float, str: str, list: list, tuple: list}
    return by_default.get(type(parameter.default), Any)


def _is_plain(value: object) -> bool:
    try:
        json.dumps(value)
    except TypeError:
        return False
    return True
