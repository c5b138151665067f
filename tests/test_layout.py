"""Imports run one way, and the core needs no torch."""

import ast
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
    "cli",
]
MODULES = {
    ".".join(path.relative_to(REPOSITORY).with_suffix("").parts): path for path in REPOSITORY.glob("nparse/**/*.py")
}


def imports(path):
    """The modules that a file imports, within functions too."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text())):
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
    assert package in ("cli", "training") or not any(name.startswith(("hydra", "omegaconf")) for name in imported)
    if package in ("data", "trees", "transitions", "comparison"):
        assert not any(name.startswith("torch") for name in imported)


def test_no_modules_import_each_other():
    graph = {name: imports(path) & set(MODULES) for name, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)
