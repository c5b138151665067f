"""Neural transition-based dependency parsing."""

import importlib
from typing import TYPE_CHECKING, Any

from nparse.moved import keep_old_paths

__version__ = "0.1.0"

keep_old_paths()

# Loaded on first use, so that importing nparse does not import torch.
_MODULES = {
    "nparse.api.parser": ("Parser", "load"),
    "nparse.api.tree": ("Tree",),
    "nparse.errors": ("NparseError",),
    "nparse.data.sentence": ("Arc", "Sentence", "Span"),
    "nparse.data.reader": ("read_conllu",),
    "nparse.transitions.core.base": ("System",),
    "nparse.transitions.core.state": ("NONE", "ROOT"),
    "nparse.transitions.registry": ("register",),
    "nparse.transitions.enumerator": ("check_system",),
}
__all__ = [name for names in _MODULES.values() for name in names]

if TYPE_CHECKING:
    from nparse.api.parser import Parser as Parser
    from nparse.api.parser import load as load
    from nparse.api.tree import Tree as Tree
    from nparse.data.reader import read_conllu as read_conllu
    from nparse.data.sentence import Arc as Arc
    from nparse.data.sentence import Sentence as Sentence
    from nparse.data.sentence import Span as Span
    from nparse.errors import NparseError as NparseError
    from nparse.transitions.core.base import System as System
    from nparse.transitions.core.state import NONE as NONE
    from nparse.transitions.core.state import ROOT as ROOT
    from nparse.transitions.enumerator import check_system as check_system
    from nparse.transitions.registry import register as register


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'nparse' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
