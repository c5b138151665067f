"""Imports run one way, and the core needs no torch."""

import ast

import pytest
from commands import REPOSITORY

LEVELS = {"data": 0, "trees": 1, "model": 2, "systems": 2, "decoding": 3, "reports": 4, "training": 5, "cli": 6}


@pytest.mark.parametrize("package", LEVELS)
def test_imports_point_down(package):
    imported = set()
    for path in (REPOSITORY / "nparse" / package).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {node.module} if isinstance(node, ast.ImportFrom) else {name.name for name in node.names}
    used = {name.split(".")[1] for name in imported if name.startswith("nparse.")} & set(LEVELS)
    assert all(LEVELS[other] < LEVELS[package] for other in used - {package})
    assert package == "cli" or not any(name.startswith(("hydra", "omegaconf")) for name in imported)
    assert package not in ("data", "trees", "systems", "reports") or not any(n.startswith("torch") for n in imported)
