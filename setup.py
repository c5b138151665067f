"""Finds the packages and compiles the core. Everything else about the package is in pyproject.toml."""

import json
import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CORE = Path("nparse")
SHARED = "nparse._shared"  # one copy of Cython's support code, which makes the build much quicker
loading = runpy.run_path(str(CORE / "compiled.py"))


class BuildCore(build_ext):
    """Also records which sources the extensions came from, so that stale ones are refused."""

    def run(self) -> None:
        self.parallel = os.cpu_count()
        super().run()
        folder = Path(self.get_ext_fullpath(SHARED)).parent
        folder.mkdir(parents=True, exist_ok=True)
        (folder / loading["STAMP"]).write_text(json.dumps(loading["source_digest"](CORE)))


def extension(name: str, suffix: str = ".py") -> Extension:
    """Only tight loops over numbers or characters gain from the slower, higher level of optimization."""
    flags = (
        []
        if os.name == "nt"
        else [
            "-O3" if name.endswith(("/table", "/row_text", "features", "/characters", "/boundaries")) else "-O1",
            "-g0",
        ]
    )
    if "-O" in os.environ.get("CFLAGS", ""):
        flags = []
    return Extension("nparse." + name.replace("/", "."), [str(CORE / f"{name}{suffix}")], extra_compile_args=flags)


extensions = cythonize(
    [*map(extension, loading["compiled_modules"](CORE)), extension("_shared", ".c")],
    shared_utility_qualified_name=SHARED,
    build_dir="build/generated",
    # Bounds and None checks stay on: users' systems and arguments reach this code.
    compiler_directives={"language_level": 3, "wraparound": False, "nonecheck": True},
)
for each in extensions:
    each.optional = True  # without a compiler, the same files run as Python

setup(
    packages=[*find_packages(include=["nparse", "nparse.*"]), "nparse.configs"],
    ext_modules=extensions,
    cmdclass={"build_ext": BuildCore},
)
