"""Keeps the import paths of earlier releases working."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

_SYSTEMS = ("arc_eager", "arc_hybrid", "arc_standard", "bottom_up", "easy_first", "multi_pass", "spine", "swap")
_ENCODERS = ("base", "bilstm", "attention", "pretrained")
_PACKAGES = {
    "nparse.reports": "nparse.comparison",
    "nparse.systems": "nparse.transitions",
    **{f"nparse.model.{name}": f"nparse.model.torch.{name}" for name in ("encoders", "heads")},
}
_MOVED = {
    **_PACKAGES,
    **{f"nparse.{name}": f"nparse.api.{name}" for name in ("parser", "tree", "spacy_component")},
    **{f"nparse.systems.{name}": f"nparse.transitions.systems.{name}" for name in (*_SYSTEMS, "unambiguous")},
    **{f"nparse.systems.{name}": f"nparse.transitions.core.{name}" for name in ("base", "gold", "state")},
    **{f"nparse.systems.{name}": f"nparse.transitions.{name}" for name in ("enumerator", "registry")},
    **dict.fromkeys(("nparse.reports.drawing", "nparse.trees.drawing"), "nparse.drawing.svg"),
    "nparse.trees.metrics": "nparse.evaluation.metrics",
    "nparse.data.reader": "nparse.data.conllu.reader",
    # What a plug-in may build on.
    **{f"nparse.model.encoders.{name}": f"nparse.model.torch.encoders.{name}" for name in _ENCODERS},
    **{f"nparse.model.heads.{name}": "nparse.model.torch.heads.moves" for name in ("mlp", "biaffine")},
    **{f"nparse.training.losses.{name}": "nparse.training.losses.builtin" for name in ("local", "beam")},
    "nparse.model.heads.base": "nparse.model.torch.heads.base",
    "nparse.model.padding": "nparse.model.torch.padding",
    "nparse.model.dropout": "nparse.model.torch.operations",
}


class _MovedModules:
    """Gives an old path a module that hands every name on to the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=name in _PACKAGES) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(importlib.import_module(_MOVED[module.__name__]))
        public = {name: value for name, value in names.items() if not name.startswith("_")}
        vars(module).update({name: value for name, value in public.items() if not isinstance(value, ModuleType)})


def keep_old_paths() -> None:
    """Make the earlier paths importable. It is called once, when nparse is imported."""
    sys.meta_path.append(_MovedModules())
