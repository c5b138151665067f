"""Builds several treebanks, one after another or through a Hydra launcher. One that fails does not stop the rest."""

import logging
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig

from nparse.building.builder import run_build
from nparse.building.folder import check_unused
from nparse.building.request import Request
from nparse.errors import NparseError
from nparse.files import write_bytes
from nparse.training.config.hydra import hydra_session
from nparse.training.config.overrides import key_of, prepare_overrides

log = logging.getLogger(__name__)
PLACEHOLDER = "{treebank}"  # in the name of a raw text, for each treebank's own
_OUTCOMES = "outcomes"  # a folder with a file for each treebank: empty if its build has finished, or else the error


@dataclass(frozen=True)
class Outcome:
    name: str
    folder: Path
    error: str | None


def build_several(
    treebanks: Sequence[str], shared: Request, launcher: Sequence[str], prepare_process: Callable[[], None]
) -> list[Outcome]:
    """Build each treebank into a folder of its name within `shared.folder`.

    `launcher` has the overrides of Hydra's launcher, if there is one. `prepare_process` runs before each of its jobs.
    """
    requests = _requests(treebanks, shared)
    outcomes = shared.folder / _OUTCOMES
    if not outcomes.is_dir():
        check_unused(shared.folder)
    try:
        outcomes.mkdir(parents=True, exist_ok=True)
        for request in requests:
            write_bytes(_outcome_file(request), b"its job ended before it finished; run the command again")
    except OSError as error:
        raise NparseError(f"{shared.folder}: cannot write it: {error.strerror or error}") from None
    if launcher:
        _launch(requests, launcher, prepare_process)
    else:
        for request in requests:
            _build_one(request)
    return [
        Outcome(request.folder.name, request.folder, _outcome_file(request).read_text(encoding="utf-8") or None)
        for request in requests
    ]


def _requests(treebanks: Sequence[str], shared: Request) -> list[Request]:
    for override in shared.overrides:
        if len(treebanks) > 1 and key_of(override) in ("data.dev", "data.test"):
            raise NparseError(f"{override}: it cannot be meant for several treebanks; give each as a folder")
    requests: dict[str, Request] = {}
    for treebank in treebanks:
        path = Path(treebank).expanduser().absolute()
        name = path.name.split(".")[0].removesuffix("-ud-train") if path.is_file() else path.name
        if name in requests or name == _OUTCOMES:
            raise NparseError(f"{treebank}: its models cannot go into the folder {name}, which has another use")
        raw = [text.replace(PLACEHOLDER, name) for text in shared.raw]
        requests[name] = replace(shared, treebank=treebank, folder=shared.folder.absolute() / name, raw=raw)
    return list(requests.values())


def _outcome_file(request: Request) -> Path:
    return request.folder.parent / _OUTCOMES / f"{request.folder.name}.txt"


def _build_one(request: Request) -> None:
    error = ""
    try:
        run_build(request)
    except NparseError as cause:
        error = str(cause)
    except Exception as cause:  # such as a lack of memory, which the next treebank may not meet
        log.error("%s", traceback.format_exc())
        error = f"{type(cause).__name__}: {cause}"
    if error:
        log.error("%s failed: %s", request.treebank, error)
    with suppress(OSError):  # the disk may be full
        write_bytes(_outcome_file(request), error.encode(errors="replace"))


def _launch(requests: Sequence[Request], launcher: Sequence[str], prepare_process: Callable[[], None]) -> None:
    """Hand Hydra a sweep with a job for each treebank. The seeds only number the jobs."""
    threads = [override for override in requests[0].overrides if key_of(override) == "trainer.threads"]
    folder = requests[0].folder.parent / _OUTCOMES / "jobs"
    overrides = prepare_overrides([*launcher, *threads, f"hydra.sweep.dir={folder}"], multirun=False)
    job = partial(_launched_job, requests, prepare_process)
    try:
        with hydra_session() as hydra:
            hydra.multirun("train", job, [*overrides, f"seed=range({len(requests)})", "hydra.mode=MULTIRUN"])
    except NparseError:
        raise
    except Exception as error:  # a job was killed; the others' outcomes still count
        log.error("The launcher reports: %s", error)


def _launched_job(requests: Sequence[Request], prepare_process: Callable[[], None], config: object) -> None:
    prepare_process()
    _build_one(requests[HydraConfig.get().job.num])
