"""Finds the packages and compiles the core. Everything else about the package is in pyproject.toml."""

import json
import os
import runpy
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CORE = Path("nparse")
SHARED = "nparse._shared"  # one copy of Cython's support code, which makes the build much quicker
loading = runpy.run_path(str(CORE / "compiled.py"))


class BuildCore(build_ext):
    """Builds the extensions, and records which sources they came from, so that stale ones are never used."""

    def run(self) -> None:
        self.parallel = os.cpu_count()
        if self.inplace and not self.editable_mode:
            self._reuse_installed()
        super().run()
        folder = Path(self.get_ext_fullpath(SHARED)).parent
        folder.mkdir(parents=True, exist_ok=True)
        (folder / loading["STAMP"]).write_text(json.dumps(loading["source_digest"](CORE)))

    def build_extension(self, extension: Extension) -> None:
        try:
            super().build_extension(extension)
        except Exception:
            # The build goes on without it, and an earlier one would pass for up to date.
            name = self.get_ext_filename(extension.name)
            Path(name).unlink(missing_ok=True)
            Path(self.build_lib, name).unlink(missing_ok=True)
            raise

    def _reuse_installed(self) -> None:
        """Copy the checkout's extensions to build/, so that only those with newer sources are compiled.

        An editable install builds them in a temporary folder, and leaves none there.
        """
        for extension in self.extensions:
            installed = Path(self.get_ext_filename(extension.name))
            built = Path(self.build_lib, installed)
            if installed.exists() and (not built.exists() or built.stat().st_mtime < installed.stat().st_mtime):
                built.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(installed, built)


def compiler_flags(name: str) -> list[str]:
    """Return a module's flags. Only tight loops over numbers or characters gain from -O3, which is slow to build."""
    if os.name == "nt" or "-O" in os.environ.get("CFLAGS", ""):
        return []
    has_tight_loops = name.endswith(("/table", "/row_text", "features", "/characters", "/boundaries"))
    return ["-O3" if has_tight_loops else "-O1", "-g0"]


def extension(name: str, suffix: str = ".py") -> Extension:
    """Describe the extension of a module, which is named as in `data/piece_rows`."""
    source = str(CORE / f"{name}{suffix}")
    return Extension("nparse." + name.replace("/", "."), [source], extra_compile_args=compiler_flags(name))


extensions = cythonize(
    [*map(extension, loading["compiled_modules"](CORE)), extension("_shared", ".c")],
    shared_utility_qualified_name=SHARED,
    build_dir="build/generated",
    # Bounds and None checks stay on: users' systems and arguments reach this code.
    compiler_directives={"language_level": 3, "wraparound": False, "nonecheck": True},
)
for module in extensions:
    module.optional = True  # without a compiler, the same files run as Python

setup(
    packages=[*find_packages(include=["nparse", "nparse.*"]), "nparse.configs"],
    ext_modules=extensions,
    cmdclass={"build_ext": BuildCore},
)
