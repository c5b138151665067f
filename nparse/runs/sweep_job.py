"""The note that a sweep leaves in each job's folder. It accounts for a job that never came to write a run.

The note does not make the folder a run, so the job can be started there again.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from nparse.config.legacy import upgrade_run_settings
from nparse.config.schema import Settings
from nparse.files import write_bytes
from nparse.runs.record import STATUS, SWEEP_JOB, DamagedRun


@dataclass
class SweepJob:
    """The note that a sweep's job leaves in its folder, so that it is known even if it never begins to train."""

    swept: dict[str, str]  # this job's value of each swept key, as the user spelled them
    settings: Settings | None = None  # once they are resolved
    error: str | None = None  # what stopped it before training began

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read a folder's note, or raise DamagedRun."""
        try:
            note = json.loads((folder / SWEEP_JOB).read_bytes())
            settings = None if note["settings"] is None else upgrade_run_settings(note["settings"])
            return cls(dict(note["swept"]), settings, note["error"])
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise DamagedRun(folder, f"{SWEEP_JOB} cannot be read: {error}") from None

    def write(self, folder: Path) -> None:
        """Write the note, unless the folder already holds a run."""
        if (folder / STATUS).exists():
            return
        with suppress(OSError):  # training reports a folder that cannot be written
            folder.mkdir(parents=True, exist_ok=True)
            write_bytes(folder / SWEEP_JOB, json.dumps(asdict(self), indent=1).encode())

    @contextmanager
    def noting_failure(self, folder: Path) -> Iterator[None]:
        """Write down the error that ends the block."""
        try:
            yield
        except (KeyboardInterrupt, SystemExit):
            self.error = "it was interrupted before training began"
            self.write(folder)
            raise
        except Exception as error:
            self.error = str(error) or repr(error)
            self.write(folder)
            raise


def remove_unused_folder(folder: Path) -> None:
    """Remove a skipped job's folder, if it holds nothing but an earlier sweep's note."""
    with suppress(OSError):
        if [path.name for path in folder.iterdir()] == [SWEEP_JOB]:
            (folder / SWEEP_JOB).unlink()
        folder.rmdir()
