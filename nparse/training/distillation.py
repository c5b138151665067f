"""Distillation: a teacher parses raw text once, into the run folder, and may also be asked at every step."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from itertools import islice

import numpy as np
import torch
from torch import Tensor

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.data.treebank_files import find_files
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model.base import EncodedBatch, Model
from nparse.model.ensemble import log_softmax, output_names, places_among
from nparse.model.loading import load_model
from nparse.runs.folder import RunFolder
from nparse.training.config.sources import read_source
from nparse.training.data.corpus import Corpus
from nparse.training.data.examples import Example
from nparse.training.data.frozen_vectors import use_cache
from nparse.training.data.raw_trees import Labelled, RawFile, RawTrees, embedding_of, write_raw_trees
from nparse.training.distributed import Processes
from nparse.transitions.targets import TreeLimits

log = logging.getLogger(__name__)


def start_distillation(
    config: TrainConfig, corpus: Corpus, student: TreeLimits, folder: RunFolder, processes: Processes
) -> tuple[Model | None, RawTrees | None]:
    """Return the teacher, if it is asked at every step, and its trees for the raw text or else for the gold words."""
    if config.model.teacher is None:
        return None, None
    is_oracle = config.oracle.kind == "teacher"
    needs_trees = bool(config.data.raw) or not is_oracle
    has_trees = needs_trees and processes.from_leader(folder.has_raw_trees)
    if has_trees and not is_oracle:
        return None, RawTrees(folder.raw)
    teacher = read_source(config.model.teacher, partial(load_model, device=str(processes.device), precision="auto"))
    log.info("Distilling the %s of %s.", "probabilities" if is_oracle else "trees", config.model.teacher)
    if is_oracle or not config.data.raw:  # it reads the training sentences
        _check_teachers_embeddings(teacher, corpus.train.treebank_names())
        _check_teachers_tags(teacher, corpus.train.sentences)
    if is_oracle:
        use_cache(teacher, config)  # it reads each sentence in every epoch
    if needs_trees and not has_trees:
        _write_trees(config, corpus, teacher, student, folder, processes)
    return teacher if is_oracle else None, RawTrees(folder.raw) if needs_trees else None


def _write_trees(
    config: TrainConfig, corpus: Corpus, teacher: Model, student: TreeLimits, folder: RunFolder, processes: Processes
) -> None:
    text: Iterable[Labelled]
    if config.data.raw:
        treebank = _raw_treebank(config, corpus, teacher)
        held_out = [*corpus.dev.sentences, *corpus.test.sentences]
        paths = find_files(config.data.raw, "raw", "data.raw")
        files = [RawFile(path, config.data, teacher.spec.tokenizer(treebank)) for path in paths]
        if teacher.spec.gold_tags:
            for file in files:
                _check_teachers_tags(teacher, list(islice(file.sentences(), 100)))
        _check_teachers_embeddings(teacher, [treebank] if treebank else [])
        text = (labelled for file in files for labelled in file.labelled(treebank))
    else:
        train = corpus.train
        held_out = []
        text = (Labelled(sentence, train.owners[file]) for sentence, file in zip(train.sentences, train.files))
    processes.from_leader(partial(folder.begin, corpus.digest(), corpus.dev.sentences))
    write_raw_trees(text, teacher, student, held_out, folder, processes)


def _raw_treebank(config: TrainConfig, corpus: Corpus, teacher: Model) -> str:
    """Return the treebank that the raw text is taken for, or "" if no model tells treebanks apart."""
    named = config.data.raw_treebank
    teachers = teacher.vocabulary.treebanks
    students = corpus.train.treebank_names() if config.data.treebank_embeddings else []
    if named is not None and not (students or teachers):
        log.warning("data.raw_treebank has no effect without treebank embeddings.")
        return ""
    if named is not None and named not in (students or teachers):
        raise NparseError(f"data.raw_treebank={named}: there are only {', '.join(students or teachers)}")
    likely = students or [name for name in corpus.train.treebank_names() if name in teachers] or teachers
    if named is None and len(likely) > 1:
        log.warning("data.raw is taken for %s. With data.raw_treebank, it can be %s.", likely[0], ", ".join(likely[1:]))
    return named or next(iter(likely), "")


def _check_teachers_embeddings(teacher: Model, treebanks: Sequence[str]) -> None:
    known = teacher.vocabulary.treebanks
    for name in treebanks:
        if len(known) > 1 and name not in known:
            log.warning("The teacher has no embedding for %s, so it parses that as %s.", name, known[0])


def _check_teachers_tags(teacher: Model, sentences: Sequence[Sentence]) -> None:
    if teacher.spec.gold_tags and sentences and not any(map(Sentence.has_tags, sentences)):
        cause = "it has no tags, but the teacher reads them (model.gold_tags=true)"
        raise NparseError(f"{sentences[0].where()}: {cause}; give it tagged CoNLL-U, or choose another teacher")


def with_teachers_outputs(vocabulary: Vocabulary, teacher: Vocabulary) -> Vocabulary:
    """Return the student's vocabulary, extended so that it can say whatever its teacher says."""
    return vocabulary.extended(teacher.outputs())


class Teaching:
    """Turns a teacher's scores into targets in the student's terms."""

    def __init__(self, teacher: Model, student: Vocabulary) -> None:
        self.teacher = teacher
        self._student = student
        ours = output_names(student)
        theirs = output_names(teacher.vocabulary)
        self._columns = {output: places_among(theirs[output], ours[output]) for output in theirs.keys() & ours.keys()}

    def read(self, examples: Sequence[Example]) -> AbstractContextManager[EncodedBatch]:
        treebanks = [embedding_of(example.treebank_name, self.teacher.vocabulary.treebanks) for example in examples]
        return self.teacher.read([example.sentence for example in examples], treebanks)

    def has_distribution(self, head: str) -> bool:
        return head in self._columns and not self._student.word_classes[head].are_candidates

    def loss(self, output: str, scores: Tensor, teachers_scores: Callable[[], np.ndarray]) -> Tensor:
        """The cross-entropy with the teacher's distribution over the `labels`, or over a word head's classes."""
        columns = self._columns[output]
        wanted = np.zeros(scores.shape, np.float32)
        with torch.inference_mode():
            wanted[:, columns[columns >= 0]] = np.exp(log_softmax(teachers_scores()))[:, columns >= 0]
        return -(scores.log_softmax(1).clamp(min=-100) * torch.from_numpy(wanted).to(scores.device)).sum()
