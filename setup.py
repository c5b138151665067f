"""Compiles the core. Everything else about the package is in pyproject.toml."""

import json
import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("nparse/transitions")
SHARED = "nparse.transitions._shared"  # one copy of Cython's support code, which makes the build much quicker
loading = runpy.run_path(str(CORE / "loading.py"))


class BuildCore(build_ext):
    """Also records which sources the extensions came from, so that stale ones are refused."""

    def run(self) -> None:
        self.parallel = os.cpu_count()
        super().run()
        folder = Path(self.get_ext_fullpath(SHARED)).parent
        folder.mkdir(parents=True, exist_ok=True)
        (folder / loading["STAMP"]).write_text(json.dumps(loading["source_digest"](CORE)))


flags = [] if os.name == "nt" else ["-O1", "-g0"]
extensions = cythonize(
    [
        Extension("nparse.transitions." + name.replace("/", "."), [str(CORE / f"{name}.py")], extra_compile_args=flags)
        for name in loading["compiled_modules"](CORE)
    ]
    + [Extension(SHARED, [str(CORE / "_shared.c")], extra_compile_args=flags)],
    shared_utility_qualified_name=SHARED,
    build_dir="build/cython",
    # Bounds and None checks stay on: users' systems and arguments reach this code.
    compiler_directives={"language_level": 3, "wraparound": False, "nonecheck": True},
)
for extension in extensions:
    extension.optional = True  # without a compiler, the same files run as Python

setup(ext_modules=extensions, cmdclass={"build_ext": BuildCore})
