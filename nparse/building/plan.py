"""Works out the runs of a build, with rough times and sizes, and checks all their settings first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nparse.building.data import (
    RawText,
    crossing_share,
    own_test_files,
    read_raw_text,
    read_treebank,
    treebank_overrides,
)
from nparse.building.request import ACCURATE, Request
from nparse.config.schema import TrainConfig
from nparse.drawing.markup import text_table
from nparse.runs.record import has_config, read_settings
from nparse.training.config.hydra import hydra_session, requested
from nparse.training.config.overrides import key_of, prepare_overrides, quote_path
from nparse.training.config.resolve import resolve, transformer_name, validate
from nparse.training.data.corpus import Corpus
from nparse.training.schedule import schedule_for

RUNS = "runs"  # their folder within the build's
_MEMBERS = 3
_MEMBERS_FOR_LARGE_TREEBANK = 2  # each takes much longer there
_LARGE_TREEBANK_WORDS = 100_000
_MEMBER_BATCH_WORDS = 900  # up to twice the usual: an ensemble of three is as accurate, and trains in less time
_FEWEST_BATCHES = 20  # in an epoch; a smaller treebank keeps its usual batches
_QUICK_EPOCHS = 5  # for 200,000 words
_MANY_CROSSING_TREES = 0.1  # from this share on, a student builds crossing arcs directly

# Rough figures for XLM-R base on one core with AVX2. They serve only the plan.
_ENCODED_WORDS_A_SECOND = 330
_PASSES_WITH_TOKENIZER = 1.8
_TAUGHT_WORDS_A_SECOND = 500
_TRAINED_WORDS_A_SECOND = {ACCURATE: 1800, "fast": 9000, "balanced": 2600, "none": 8000}
_TRANSFORMER_MEGABYTES = 520
_NETWORK_MEGABYTES = 60
_CACHED_MEGABYTES_A_WORD = 0.004
_TREE_MEGABYTES_A_WORD = 0.00012


@dataclass(frozen=True)
class PlannedRun:
    name: str  # of its folder
    purpose: str
    overrides: list[str]
    config: TrainConfig
    minutes: float = 0
    megabytes: float = 0


@dataclass(frozen=True)
class Plan:
    request: Request
    corpus: Corpus
    test_files: list[Path]
    raw: RawText | None
    members: list[PlannedRun]
    check: PlannedRun | None  # a small model without the transformer, to see whether that helps
    students: dict[str, PlannedRun]

    def runs(self) -> list[PlannedRun]:
        return [*self.members, *([self.check] if self.check else []), *self.students.values()]

    def packing_megabytes(self) -> float:
        """Return the room that the accurate model and its export take, beside their runs."""
        return 1.5 * _TRANSFORMER_MEGABYTES

    def describe(self, finished: Sequence[str]) -> list[str]:
        """Return the lines that tell the user what will happen. The `finished` runs are not trained again."""
        rows = []
        for run in self.runs():
            costs = ["done", ""] if run.name in finished else [f"{max(run.minutes, 1):,.0f}", f"{run.megabytes:,.0f}"]
            rows.append([f"{RUNS}/{run.name}", run.purpose, *costs])
        scored_words = self.corpus.dev.words() * (2 if self.test_files else 1)
        minutes = 2 + 3 * scored_words / _TAUGHT_WORDS_A_SECOND / 60
        models = ", ".join([ACCURATE, *self.students])
        rows.append([models, "int8 exports, scores and cards", f"{minutes:,.0f}", f"{self.packing_megabytes():,.0f}"])
        sizes = f"{self.corpus.train.words():,} words to train on"
        if self.raw:
            sizes += f", and about {self.raw.words:,} words of raw text"
        cached = _CACHED_MEGABYTES_A_WORD * (self.corpus.train.words() + self.corpus.dev.words())
        return [
            f"Building {self.request.treebank} into {self.request.folder}: {sizes}.",
            *text_table(rows, [2, 3], ["folder", "holds", "minutes", "MB"]),
            "Times are rough, for one core without bf16; newer CPUs take a third of that. "
            f"The cache of vectors takes about {cached:,.0f} MB more.",
        ]


def make_plan(request: Request) -> Plan:
    """Read the data, and return the runs to make. Raises an NparseError for any bad setting or input."""
    config = _config_of(_accurate_overrides(request))
    corpus = read_treebank(config)
    test_files = corpus.test.paths or own_test_files(request.treebank, corpus)
    if test_files and not corpus.test.sentences:  # so that a fault in it shows now
        test_data = replace(config.data, test=list(map(str, test_files)))
        corpus = read_treebank(replace(config, data=test_data))
    raw = read_raw_text(request.raw, config.data.encoding) if request.raw else None

    members = _members(request, corpus)
    check = None if request.is_quick else _with_costs(without_transformer(request, "fast"), corpus.train.words())
    students = _students(request, corpus, test_files, raw, config) if raw else {}
    return Plan(request, corpus, test_files, raw, members, check, students)


def without_transformer(request: Request, encoder: str) -> PlannedRun:
    """Return a run on the same data with nothing pretrained."""
    overrides = [*treebank_overrides(request.treebank), *request.overrides_for_any_model()]
    overrides += [
        f"encoder={encoder}",
        "tokenizer=none" if encoder == "fast" else "tokenizer=learned",
        "data.test=null",
    ]
    return _planned(request, f"plain-{encoder}", "a check that the transformer helps", overrides)


def _accurate_overrides(request: Request) -> list[str]:
    """Return the overrides of the accurate model. The user's come last, and so win."""
    overrides = [f"recipe={ACCURATE}", *treebank_overrides(request.treebank)]
    if request.is_quick:
        overrides.append(f"encoder.epochs={_QUICK_EPOCHS}")
    return [*overrides, *request.overrides_for(ACCURATE)]


def _member_count(request: Request, gold_words: int) -> int:
    if request.is_quick:
        return 1
    return _MEMBERS_FOR_LARGE_TREEBANK if gold_words >= _LARGE_TREEBANK_WORDS else _MEMBERS


def _has_larger_batches(request: Request, gold_words: int) -> bool:
    """Return whether the members get larger batches than the recipe's."""
    first_run = request.folder / RUNS / f"{ACCURATE}-1"
    if has_config(first_run) and read_settings(first_run)["trainer"]["batch_words"] is None:
        return False  # a build of release 0.4.0 goes on as it began
    return _member_count(request, gold_words) == _MEMBERS and gold_words >= _FEWEST_BATCHES * _MEMBER_BATCH_WORDS


def _members(request: Request, corpus: Corpus) -> list[PlannedRun]:
    """Return the runs whose ensemble is the accurate model. Only the first learns a tokenizer."""
    gold_words = corpus.train.words()
    overrides = [*_accurate_overrides(request), "data.test=null"]  # the build itself scores that, once
    if _has_larger_batches(request, gold_words):
        overrides.insert(0, f"trainer.batch_words={_MEMBER_BATCH_WORDS}")
    first = _planned(request, f"{ACCURATE}-1", "a parser on the transformer", overrides)
    first = _with_costs(first, gold_words, megabytes=_TRANSFORMER_MEGABYTES)
    encoded_words = _PASSES_WITH_TOKENIZER * (gold_words + corpus.dev.words())
    members = [replace(first, minutes=first.minutes + encoded_words / _ENCODED_WORDS_A_SECOND / 60)]

    overrides = [override for override in overrides if key_of(override) != "tokenizer.depth"]
    for number in range(2, _member_count(request, gold_words) + 1):
        own = [f"seed={first.config.seed + number - 1}", "tokenizer=none"]
        member = _planned(request, f"{ACCURATE}-{number}", "another, for their ensemble", [*overrides, *own])
        members.append(_with_costs(member, gold_words, megabytes=_TRANSFORMER_MEGABYTES))
    return members


def _students(
    request: Request, corpus: Corpus, test_files: list[Path], raw: RawText, teacher: TrainConfig
) -> dict[str, PlannedRun]:
    shared = [*treebank_overrides(request.treebank), f"model.teacher={teacher_folder(request, teacher)}"]
    if name := transformer_name(teacher):
        shared.append(f"encoder.piece_vectors={name}")
    if crossing_share(corpus) >= _MANY_CROSSING_TREES:
        shared.append("system=pointer")
    students: dict[str, PlannedRun] = {}
    for student in request.students:
        overrides = [f"recipe={student}", *shared, *request.overrides_for(student), f"data.raw={_listed(raw.files)}"]
        if test_files:  # so that its sentences are left out of the text
            overrides.append(f"data.test={_listed(test_files)}")
        run = _planned(request, student, "a student of the accurate model", overrides)
        run = _with_costs(run, corpus.train.words(), raw.words, megabytes=_TREE_MEGABYTES_A_WORD * raw.words)
        if not students:
            run = replace(run, minutes=run.minutes + raw.words / _TAUGHT_WORDS_A_SECOND / 60)
        students[student] = run
    return students


def teacher_folder(request: Request, teacher: TrainConfig) -> Path:
    """Return the checkpoint that parses the raw text. On one core that is the export, which is faster."""
    import torch

    has_gpu = teacher.trainer.device != "cpu" and torch.cuda.is_available()
    uses_export = not has_gpu and teacher.trainer.threads == 1
    return (request.folder / (export_name(ACCURATE) if uses_export else ACCURATE)).absolute()


def export_name(model: str) -> str:
    return f"{model}-int8"


def _planned(request: Request, name: str, purpose: str, overrides: list[str]) -> PlannedRun:
    """Return a run with these overrides, and with a name in the tracker."""
    by_key = _by_key(overrides)
    by_key.setdefault("tracker.name", f"tracker.name={request.folder.absolute().name}-{name}")
    if by_key.get("tracker") in ("tracker=none", "tracker=tensorboard"):
        del by_key["tracker.name"]
    overrides = list(by_key.values())
    return PlannedRun(name, purpose, overrides, _config_of(overrides))


def _config_of(overrides: list[str]) -> TrainConfig:
    prepared = prepare_overrides(list(_by_key(overrides).values()), multirun=False)
    with hydra_session() as hydra:
        settings, _ = resolve(*requested(hydra.compose("train", prepared)))
    return validate(settings)


def _by_key(overrides: list[str]) -> dict[str, str]:
    """Of several overrides of one key, the last is kept."""
    return {key_of(override): override for override in overrides}


def _with_costs(run: PlannedRun, gold_words: int, raw_words: int = 0, megabytes: float = 0) -> PlannedRun:
    schedule = schedule_for(run.config, gold_words, raw_words)
    words = schedule.epochs * (gold_words + schedule.raw_words)
    minutes = words / _TRAINED_WORDS_A_SECOND[run.config.recipe.kind] / 60
    return replace(run, minutes=minutes, megabytes=megabytes + _NETWORK_MEGABYTES)


def _listed(paths: Sequence[Path]) -> str:
    return f"[{','.join(quote_path(str(path)) for path in paths)}]"
