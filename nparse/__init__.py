"""Neural transition-based dependency parsing."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Loaded on first use, so that importing nparse does not import torch.
_MODULES = {
    "nparse.parser": ("Parser", "load"),
    "nparse.tree": ("Tree",),
    "nparse.errors": ("NparseError",),
    "nparse.data.sentence": ("Arc", "Sentence", "Span"),
    "nparse.data.reader": ("read_conllu",),
    "nparse.systems.base": ("System",),
    "nparse.systems.state": ("NONE", "ROOT"),
    "nparse.systems.registry": ("register",),
    "nparse.systems.enumerator": ("check_system",),
}
__all__ = [name for names in _MODULES.values() for name in names]

if TYPE_CHECKING:
    from nparse.data.reader import read_conllu as read_conllu
    from nparse.data.sentence import Arc as Arc
    from nparse.data.sentence import Sentence as Sentence
    from nparse.data.sentence import Span as Span
    from nparse.errors import NparseError as NparseError
    from nparse.parser import Parser as Parser
    from nparse.parser import load as load
    from nparse.systems.base import System as System
    from nparse.systems.enumerator import check_system as check_system
    from nparse.systems.registry import register as register
    from nparse.systems.state import NONE as NONE
    from nparse.systems.state import ROOT as ROOT
    from nparse.tree import Tree as Tree


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'nparse' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
