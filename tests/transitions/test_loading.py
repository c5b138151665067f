import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from brute_force import make_system, random_scorer, run

import nparse
from nparse.transitions import COMPILED
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.systems.arc_hybrid import ArcHybrid

REPORT = (
    "import nparse.transitions as s, nparse.transitions.core.state as t; print(s.COMPILED, t.__file__.endswith('.py'))"
)


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(Path(nparse.__file__).parent, tmp_path / "nparse")
    return tmp_path


def python(folder, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "NPARSE_UNCOMPILED"} | variables
    return subprocess.run([sys.executable, "-c", REPORT], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.skipif(not COMPILED, reason="needs the extensions")
def test_after_an_edit_all_run_as_python_with_one_notice(copy):
    fresh = python(copy)
    assert (fresh.stdout, fresh.stderr) == ("True False\n", "")
    with open(copy / "nparse/transitions/systems/spine.py", "a") as source:
        source.write("# changed\n")
    stale = python(copy)
    assert stale.stdout == "False True\n"
    assert stale.stderr.count("scripts/rebuild") == 1
    forced = python(copy, NPARSE_UNCOMPILED="1")
    assert (forced.stdout, forced.stderr) == ("False True\n", "")


def test_without_one_extension_all_run_as_python_with_one_warning(copy):
    for path in (copy / "nparse/transitions/systems").glob("swap.*"):
        if path.suffix not in (".py", ".pxd"):
            path.unlink()
    result = python(copy)
    assert result.stdout == "False True\n"
    assert result.stderr.count("not compiled") == 1


@pytest.mark.parametrize(
    "fault",
    [
        lambda state, moves: moves.add(1, 10**6, 10**6),
        lambda state, moves: (moves.add(99), moves.add(0)),
        lambda state, moves: moves.add(0),
        lambda state, moves: moves.add(1, 1, 1),
        lambda state, moves: None,
    ],
)
def test_a_faulty_system_raises_and_does_not_crash(fault):
    class Faulty(ArcHybrid):
        def list_moves(self, state, moves):
            fault(state, moves)

    system = Faulty()
    with pytest.raises((IndexError, ValueError)):
        run(LockStep(system, [Hypothesis(system.start(3))]), random_scorer(make_system("arc_hybrid"), 0)).heads()
