"""Finds the packages and compiles the core. Everything else about the package is in pyproject.toml."""

import gc
import json
import logging
import os
import runpy
import shutil
from itertools import count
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
        self.parallel = usable_cores()
        self._numbers = count(1)
        self._translate()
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
        logging.info("nparse: compiled %d of %d modules", next(self._numbers), len(self.extensions))

    def _translate(self) -> None:
        """Have Cython translate the changed modules to C, and make that C the extensions' source."""
        logging.info("nparse: translating the core to C")
        gc.disable()  # scanning Cython's syntax trees would take a third of the time
        translated = cythonize(
            self.extensions,
            nthreads=self.parallel if self.parallel > 1 else 0,
            quiet=True,
            shared_utility_qualified_name=SHARED,
            build_dir="build/generated",
            # Bounds and None checks stay on: users' systems and arguments reach this code.
            compiler_directives={"language_level": 3, "wraparound": False, "nonecheck": True},
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]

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


def usable_cores() -> int:
    """Return how many modules to build at once. More than 16 gain little, and each takes memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 16)


def compiler_flags(name: str) -> list[str]:
    """Return a module's flags. Only tight loops over numbers or characters gain from -O3, which is slow to build."""
    if os.name == "nt" or "-O" in os.environ.get("CFLAGS", ""):
        return []
    has_tight_loops = name.endswith(("/table", "/row_text", "features", "/characters", "/boundaries"))
    return ["-O3" if has_tight_loops else "-O1", "-g0"]


def extension(name: str, suffix: str = ".py") -> Extension:
    """Describe the extension of a module, which is named as in `data/piece_rows`."""
    return Extension(
        "nparse." + name.replace("/", "."),
        [str(CORE / f"{name}{suffix}")],
        extra_compile_args=compiler_flags(name),
        optional=True,  # without a compiler, the same files run as Python
    )


if __name__ == "__main__":  # where Cython's processes are spawned, they import this file
    setup(
        packages=[*find_packages(include=["nparse", "nparse.*"]), "nparse.configs"],
        ext_modules=[*map(extension, loading["compiled_modules"](CORE)), extension("_shared", ".c")],
        cmdclass={"build_ext": BuildCore},
    )
