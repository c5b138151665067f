"""The built wheel is whole, and works outside the checkout on the compiled core."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest
from commands import REPOSITORY, SAMPLE_DEV, TINY, nparse, refusal, succeeds

from nparse.transitions import COMPILED

BUILT_AFRESH = "arc_eager"


def build(kind, source):
    """Build an sdist or a wheel, and return its path."""
    command = [sys.executable, "-m", "build", "--no-isolation", f"--{kind}"]
    quickly = os.environ | {"CFLAGS": "-O0 -g0"}
    succeeds(subprocess.run(command, cwd=source, env=quickly, capture_output=True, text=True))
    [built] = source.glob("dist/*")
    return built


def lend_compiled_modules(build_folder):
    """Put the checkout's C and extensions where a build takes them for its own, so that it compiles only one module."""
    library = build_folder / f"lib.{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
    extensions = "*" + sysconfig.get_config_var("EXT_SUFFIX")
    # In this order, so that each extension is newer than its C.
    for origin, pattern, target in [
        (REPOSITORY / "build/generated", "*.c", build_folder / "generated"),
        (REPOSITORY / "nparse", extensions, library / "nparse"),
    ]:
        for path in origin.rglob(pattern):
            if not path.name.startswith(f"{BUILT_AFRESH}."):
                copy = target / path.relative_to(origin)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Where the wheel is installed, without its dependencies."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    source, site = tmp_path / "source", tmp_path / "site"
    built = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd", "built_from.json")
    for name in ("nparse", "configs"):
        shutil.copytree(REPOSITORY / name, source / name, ignore=built)
    expected = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(REPOSITORY / name, source)
    # By way of an sdist, so that it is checked too.
    with tarfile.open(build("sdist", source)) as sdist:
        sdist.extractall(tmp_path / "unpacked")
    [unpacked] = (tmp_path / "unpacked").iterdir()
    if COMPILED:
        lend_compiled_modules(unpacked / "build")
    wheel = build("wheel", unpacked)
    shipped = {name.replace("nparse/configs/", "configs/") for name in zipfile.ZipFile(wheel).namelist()}
    assert expected <= shipped
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", site, wheel]
    succeeds(subprocess.run(pip, capture_output=True, text=True))
    return site


def test_wheel(site, tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    probe = "import nparse.configs as c, nparse.transitions as s; print(s.COMPILED, s.__file__, c.__file__)"
    compiled, *files = subprocess.check_output([sys.executable, "-c", probe], text=True, **options).split()
    assert compiled == "True" and all(file.startswith(str(site)) for file in files)
    succeeds(nparse("train", "experiment=debug", *TINY, f"data.train={SAMPLE_DEV}", "run_dir=run", **options))
    parsed = succeeds(nparse("parse", "run/best", SAMPLE_DEV, **options)).stdout
    options["env"]["NPARSE_UNCOMPILED"] = "1"
    assert succeeds(nparse("parse", "run/best", SAMPLE_DEV, **options)).stdout == parsed != ""


def test_the_light_install(site, exported, checkpoint, tmp_path):
    if not (python := os.environ.get("NPARSE_LIGHT_PYTHON")):
        pytest.skip("NPARSE_LIGHT_PYTHON names no environment with only requirements-light.txt")

    def run(*arguments):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "input": '{"text": "She ate."}'}
        return subprocess.run([python, "-m", "nparse", *map(str, arguments)], capture_output=True, text=True, **options)

    files = [path for folder in (Path(python).parents[1], site) for path in folder.rglob("*") if not path.is_symlink()]
    assert sum(path.stat().st_size for path in files) < 200e6
    assert not any(path.match("site-packages/torch") for path in files)
    flags = ["--format", "jsonl", "--all-confidence", "--ud-rules", "--workers", 2]
    assert "\tate\teat\tVERB\t" in succeeds(run("parse", exported, *flags)).stdout
    assert "LAS" in succeeds(run("eval", SAMPLE_DEV, SAMPLE_DEV)).stdout and "serve" in succeeds(run("--help")).stdout
    for command in (["train"], ["parse", checkpoint], ["export", checkpoint, "-o", "out"]):
        assert "install nparse with" in refusal(run(*command))
    assert "`serve` extra" in refusal(run("serve", exported))
