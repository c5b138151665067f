"""Neural transition-based dependency parsing."""

import importlib
from typing import TYPE_CHECKING

from nparse.errors import naming_missing_packages
from nparse.moved import keep_old_paths

__version__ = "0.4.1"

keep_old_paths()

# Loaded on first use, so that importing nparse does not import torch.
_MODULES = {
    "nparse.api.parser": ("Parser", "load"),
    "nparse.api.training": ("Run", "train"),
    "nparse.building.builder": ("BuiltModel", "build"),
    "nparse.api.evaluation": ("evaluate",),
    "nparse.api.tree": ("Tree",),
    "nparse.api.writing": ("write_conllu",),
    "nparse.drawing.svg": ("draw_svg",),
    "nparse.errors": ("NparseError",),
    "nparse.data.sentence": ("Arc", "Sentence", "Span", "Word"),
    "nparse.data.conllu.reader": ("read_conllu",),
    "nparse.registry": ("register",),
    "nparse.config.values": ("Between",),
    "nparse.transitions.core.base": ("Constraint", "Context", "Move", "Moves", "System"),
    "nparse.transitions.core.gold": ("Gold",),
    "nparse.transitions.core.state": ("NONE", "ROOT", "State"),
    "nparse.transitions.enumerator": ("check_system",),
    "nparse.transitions.oracles.policies": ("OraclePolicy",),
    "nparse.model.torch.encoders.base": ("Encoder",),
    "nparse.model.torch.padding": ("Padding",),
    "nparse.model.torch.heads.base": ("Contexts", "Head"),
    "nparse.training.losses.base": ("Choices", "Loss"),
}
__all__ = [name for names in _MODULES.values() for name in names]

if TYPE_CHECKING:
    from nparse.api.evaluation import evaluate as evaluate
    from nparse.api.parser import Parser as Parser
    from nparse.api.parser import load as load
    from nparse.api.training import Run as Run
    from nparse.api.training import train as train
    from nparse.api.tree import Tree as Tree
    from nparse.api.writing import write_conllu as write_conllu
    from nparse.building.builder import BuiltModel as BuiltModel
    from nparse.building.builder import build as build
    from nparse.config.values import Between as Between
    from nparse.data.conllu.reader import read_conllu as read_conllu
    from nparse.data.sentence import Arc as Arc
    from nparse.data.sentence import Sentence as Sentence
    from nparse.data.sentence import Span as Span
    from nparse.data.sentence import Word as Word
    from nparse.drawing.svg import draw_svg as draw_svg
    from nparse.errors import NparseError as NparseError
    from nparse.model.torch.encoders.base import Encoder as Encoder
    from nparse.model.torch.heads.base import Contexts as Contexts
    from nparse.model.torch.heads.base import Head as Head
    from nparse.model.torch.padding import Padding as Padding
    from nparse.registry import register as register
    from nparse.training.losses.base import Choices as Choices
    from nparse.training.losses.base import Loss as Loss
    from nparse.transitions.core.base import Constraint as Constraint
    from nparse.transitions.core.base import Context as Context
    from nparse.transitions.core.base import Move as Move
    from nparse.transitions.core.base import Moves as Moves
    from nparse.transitions.core.base import System as System
    from nparse.transitions.core.gold import Gold as Gold
    from nparse.transitions.core.state import NONE as NONE
    from nparse.transitions.core.state import ROOT as ROOT
    from nparse.transitions.core.state import State as State
    from nparse.transitions.enumerator import check_system as check_system
    from nparse.transitions.oracles.policies import OraclePolicy as OraclePolicy


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            with naming_missing_packages():
                return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'nparse' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
