"""Imports run one way, and the core needs no torch."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter

import pytest
from commands import REPOSITORY

PACKAGES = [
    "data",
    "trees",
    "evaluation",
    "drawing",
    "transitions",
    "tokenizer",
    "model",
    "decoding",
    "inspection",
    "runs",
    "comparison",
    "training",
    "api",
    "building",
    "annotation",
    "server",
    "cli",
]
MODULES = {
    ".".join(path.relative_to(REPOSITORY).with_suffix("").parts): path for path in REPOSITORY.glob("nparse/**/*.py")
}


@cache
def imports(path, nodes=ast.walk):
    """The modules that a file imports, by default within functions too."""
    names = set()
    for node in nodes(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names


def test_every_package_has_its_place():
    assert {path.parent.name for path in REPOSITORY.glob("nparse/*/__init__.py")} - {"config"} == set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_down(package):
    imported = set().union(*map(imports, (REPOSITORY / "nparse" / package).rglob("*.py")))
    used = {name.split(".")[1] for name in imported if name.startswith("nparse.")} & set(PACKAGES)
    assert all(PACKAGES.index(other) <= PACKAGES.index(package) for other in used)
    assert package in ("cli", "building", "training") or not any(
        name.startswith(("hydra", "omegaconf")) for name in imported
    )
    if package in ("data", "trees", "transitions", "comparison"):
        assert not any(name.startswith("torch") for name in imported)


def test_no_modules_import_each_other():
    graph = {name: imports(path) & set(MODULES) for name, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def reachable(name):
    """The modules that importing this one loads, without those that only a function or a type checker imports."""
    found, waiting = set(), [name]
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            path = MODULES.get(module) or MODULES.get(f"{module}.__init__")
            waiting += imports(path, ast.iter_child_nodes) if path else []
    return found


def test_what_an_export_runs_on_imports_no_torch():
    free = (
        "decoding",
        "tokenizer",
        "runs",
        "evaluation",
        "drawing",
        "model.checkpoint",
        "model.loading",
        "api",
        "server",
        "annotation",
    )
    names = [name for name in MODULES if name.startswith(tuple(f"nparse.{each}" for each in free))]
    for name in (*names, "nparse.model.onnx.model", "nparse.model.onnx.runtime"):
        assert not {"torch", "transformers"} & reachable(name), name
    assert "torch" in reachable("nparse.model.onnx.export")


@pytest.mark.parametrize(
    ("pattern", "owners"),
    [
        (r"hydra\._internal", {"training.config.hydra"}),
        (r"\._(rows|plus|comments|origin|from_rows)\b(?<!self\._rows)", {"data.sentence", "data.editing"}),
        (r'"(ensemble|export)" in ', {"model.checkpoint.format"}),
    ],
)
def test_only_its_owner_knows_an_inside(pattern, owners):
    users = {name.removeprefix("nparse.") for name, path in MODULES.items() if re.search(pattern, path.read_text())}
    assert users == owners
