"""Carries out a build's plan, stage by stage. A stage whose result is there already is passed over."""

import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

from nparse.api.training import showing_progress
from nparse.building.folder import BuildFolder
from nparse.building.packing import Result, measure, pack_export, pack_model
from nparse.building.plan import Plan, PlannedRun, export_name, make_plan, without_transformer
from nparse.building.request import ACCURATE, Request
from nparse.model.onnx.export import check_exporter
from nparse.runs.record import RAW, has_config, read_metrics, read_settings
from nparse.training.config.launch import Launch
from nparse.training.config.overrides import key_of

log = logging.getLogger(__name__)
PathLike = str | os.PathLike[str]
_DEFAULT_ENCODERS_LEAD = 5.0  # in LAS, the most that the default encoder is likely to gain over `fast`


@dataclass(frozen=True)
class BuiltModel:
    """A checkpoint that `nparse.build` has made."""

    path: Path
    """Its folder, for `nparse.load`."""
    scores: dict[str, dict[str, dict[str, float]]] = field(repr=False)
    """By split and source, such as `scores["dev"]["raw_text"]["LAS"]` or `scores["test"]["gold_words"]["LAS"]`."""
    words_per_second: float
    """From raw text, on one thread of the machine that built it."""
    megabytes: float
    """Its size on disk."""


def build(
    treebank: PathLike,
    output: PathLike,
    *overrides: str,
    raw: PathLike | Iterable[PathLike] = (),
    students: str | Iterable[str] | None = None,
    quick: bool = False,
) -> dict[str, BuiltModel]:
    """Make the best models of a treebank, as `nparse build` does. Called again, it goes on where it stopped.

    Args:
        treebank: a UD treebank's name, a folder of UD files, or a training file.
        output: a new folder, or that of an earlier build.
        overrides: settings as for `nparse.train`. One such as `"fast.encoder.size=96"` is for that model alone.
        raw: files of plain text, from which students learn.
        students: `"fast"`, `"balanced"` or both. With `raw`, the default is `"fast"`.
        quick: train one parser briefly, in place of an ensemble.

    Returns:
        The checkpoints by name: `accurate` and each student, and their exports, such as `accurate-int8`.

    Raises:
        NparseError: for bad data or settings, before any training; or if a stage fails. Finished work is kept.
    """
    raw_files = [os.fspath(path) for path in ([raw] if isinstance(raw, str | os.PathLike) else raw)]
    request = Request(
        treebank=os.fspath(treebank),
        folder=Path(output).expanduser(),
        overrides=overrides,
        raw=raw_files,
        students=chosen_students(students, has_text=bool(raw_files)),
        is_quick=quick,
    )
    with showing_progress():
        return built_models(run_build(request))


def chosen_students(students: str | Iterable[str] | None, has_text: bool) -> list[str]:
    """Return the students' names, which may be given with commas between them."""
    if students is None:
        return ["fast"] if has_text else []
    return list(dict.fromkeys(students.split(",") if isinstance(students, str) else students))


def built_models(folder: BuildFolder) -> dict[str, BuiltModel]:
    """Return the finished checkpoints in a build's folder, by name."""
    results = folder.record["models"].items()
    return {name: BuiltModel(folder.path / name, **result) for name, result in results if (folder.path / name).exists()}


def run_build(request: Request) -> BuildFolder:
    """Check everything, print the plan, and carry it out."""
    folder = BuildFolder(request.folder)
    check_exporter()
    plan = make_plan(request)
    folder.check_continues(plan)
    finished = [run.name for run in plan.runs() if folder.is_finished(run)]
    log.info("\n".join(plan.describe(finished)))
    megabytes = sum(run.megabytes for run in plan.runs() if run.name not in finished)
    folder.check_room(
        megabytes if (folder.path / export_name(ACCURATE)).exists() else megabytes + plan.packing_megabytes()
    )
    with folder.claimed():
        try:
            _Builder(plan, folder).run()
        except (KeyboardInterrupt, SystemExit):
            log.warning("Interrupted. The same nparse build command goes on from here.")
            raise
    return folder


@dataclass
class _Builder:
    plan: Plan
    folder: BuildFolder

    def run(self) -> None:
        for member in self.plan.members:
            self._train(member)
        self._pack(ACCURATE, self.plan.members)
        if self.plan.check:
            self._check_transformer_helps(self.plan.check)
        for name, student in self.plan.students.items():
            self._train(student, self._text_parsed_already(student))
            self._pack(name, [student])

    def _train(self, run: PlannedRun, replacing: Iterable[str] = ()) -> None:
        if self.folder.is_finished(run):
            return
        log.info("\n== %s: %s", run.name, run.purpose)
        self.folder.begin(run, self.plan)
        overrides = {key_of(override): override for override in (*run.overrides, *replacing)}
        Launch([*overrides.values(), f"run_dir={self.folder.run_folder(run)}", "resume=true"]).run(may_sweep=False)

    def _text_parsed_already(self, student: PlannedRun) -> list[str]:
        """Return overrides that give a student another student's copy of the teacher's trees, if there is one."""
        own = self.folder.run_folder(student)
        if has_config(own):  # it goes on as it began
            data = read_settings(own)["data"]
            return [f"data.raw={data['raw']}", "data.raw_format=trees"] if data["raw_format"] == "trees" else []
        for name, description in self.folder.record["runs"].items():
            trees = own.with_name(name) / RAW
            has_same_text = self.plan.raw is not None and description.get("raw text") == self.plan.raw.fingerprint
            if has_same_text and description["data.raw_format"] == student.config.data.raw_format and trees.exists():
                return [f"data.raw={trees.absolute()}", "data.raw_format=trees"]
        return []

    def _pack(self, name: str, runs: list[PlannedRun]) -> None:
        checkpoints = [self.folder.run_folder(run) / "best" for run in runs]
        self._make(name, partial(pack_model, checkpoints))
        self._make(export_name(name), partial(pack_export, self.folder.path / name))

    def _make(self, name: str, pack: Callable[[Path, Plan], Result]) -> None:
        target = self.folder.path / name
        splits = {"dev": self.plan.corpus.dev.digest(), "test": self.plan.corpus.test.digest()}
        scored_on = self.folder.record.setdefault("scored_on", {})
        if target.exists() and name in self.folder.record["models"] and scored_on.get(name) == splits:
            return
        log.info("\n== %s: writing and scoring it", name)
        result = measure(target, self.plan) if target.exists() else pack(target, self.plan)
        self.folder.record["models"][name] = asdict(result)
        scored_on[name] = splits
        self.folder.save()

    def _check_transformer_helps(self, check: PlannedRun) -> None:
        """Tell the user if the default encoder does better. It is trained only where `fast` comes close."""
        accurate = self.folder.record["models"][ACCURATE]["scores"]["dev"]["gold_words"]["LAS"]
        self._train(check)
        if self._dev_score(check) + _DEFAULT_ENCODERS_LEAD < accurate:
            return
        default = without_transformer(self.plan.request, "bilstm")
        self._train(default)
        if (score := self._dev_score(default)) > accurate:
            note = (
                f"The transformer does not seem to know this language: the default encoder has dev LAS {score:.2f} "
                f"without it, against {accurate:.2f}. Use {self.folder.run_folder(default) / 'best'}, "
                "or build again with another encoder.name."
            )
            self.folder.save(notes=[note])

    def _dev_score(self, run: PlannedRun) -> float:
        history, _ = read_metrics(self.folder.run_folder(run))
        return max(metrics["dev/LAS"] for metrics in history)
