"""Distillation: a teacher parses raw text once, into the run folder, and may also be asked at every step."""

import logging
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from tqdm import tqdm

from nparse.config.schema import DataConfig, TrainConfig
from nparse.data.batching import chunks
from nparse.data.conllu.reader import map_valid, read_conllu, read_tokens
from nparse.data.conllu.sentence_rows import read_block
from nparse.data.editing import sentence_of_rows
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_pieces
from nparse.data.vocabulary import Vocabulary
from nparse.data.word_features import normalize
from nparse.decoding.decoder import Decoder
from nparse.errors import NparseError
from nparse.files import atomic_output
from nparse.model.base import EncodedBatch, Model
from nparse.model.ensemble import log_softmax, output_names, places_among
from nparse.model.loading import load_model
from nparse.runs.folder import RunFolder
from nparse.tokenizer.reader import TextReader
from nparse.tokenizer.spacy_rules import RuleTokenizer
from nparse.training.data.corpus import Corpus, find_files
from nparse.training.data.examples import Example
from nparse.training.data.frozen_vectors import use_cache
from nparse.training.distributed import Processes
from nparse.transitions.core.base import System
from nparse.transitions.targets import TreeLimits

log = logging.getLogger(__name__)
_CHUNK_WORDS = 20_000


def start_distillation(
    config: TrainConfig, corpus: Corpus, student: System, folder: RunFolder, processes: Processes
) -> tuple[Model | None, "RawTrees | None"]:
    """The teacher, if it is asked at every step; and its trees, for the raw text or else for the gold words."""
    if config.model.teacher is None:
        return None, None
    is_oracle = config.oracle.kind == "teacher"
    has_trees = bool(config.data.raw) or not is_oracle
    if has_trees and folder.resumes and not folder.raw.exists():
        raise NparseError(f"{folder.raw}: the teacher's trees are gone, so the run cannot resume")
    if folder.resumes and not is_oracle:
        return None, RawTrees(folder.raw)
    teacher = load_model(config.model.teacher, config.trainer.device, "auto")
    log.info("Distilling the %s of %s.", "probabilities" if is_oracle else "trees", config.model.teacher)
    if is_oracle:
        use_cache(teacher, config)  # it reads each sentence in every epoch
    if has_trees and not folder.resumes:
        paths = find_files(config.data.raw, "raw")
        for path in paths:
            next(read_pieces(path, config.data.encoding), None)  # so that a missing file starts no run
        sentences = _read_raw(paths, config.data, teacher) if paths else corpus.train.sentences
        held_out = [*corpus.dev.sentences, *corpus.test.sentences] if paths else []
        processes.from_leader(partial(folder.begin, corpus.digest(), corpus.dev.sentences))
        processes.from_leader(partial(_parse_raw, sentences, teacher, student, held_out, folder.raw))
    return teacher if is_oracle else None, RawTrees(folder.raw) if has_trees else None


def with_teachers_outputs(vocabulary: Vocabulary, teacher: Vocabulary) -> Vocabulary:
    """The student must be able to say whatever its teacher says."""
    outputs = replace(teacher, features={}, characters=[], marks=[""], treebanks=[], lemmas={}, lemma_rules=[])
    return vocabulary.extended(outputs)


class Teaching:
    """Turns a teacher's scores into targets in the student's terms."""

    def __init__(self, teacher: Model, student: Vocabulary) -> None:
        self.teacher, self._student, own = teacher, student, output_names(student)
        theirs = output_names(teacher.vocabulary)
        self._columns = {output: places_among(theirs[output], own[output]) for output in theirs.keys() & own.keys()}

    def read(self, examples: Sequence[Example]) -> AbstractContextManager[EncodedBatch]:
        """With the teacher's embedding of the same name, or else its default."""
        own, theirs = self._student.treebanks, self.teacher.vocabulary.treebanks
        names = [own[example.treebank] if own else None for example in examples]
        treebanks = [theirs.index(name) if name in theirs else 0 for name in names]
        return self.teacher.read([example.sentence for example in examples], treebanks)

    def has_distribution(self, head: str) -> bool:
        return head in self._columns and not self._student.word_classes[head].are_candidates

    def loss(self, output: str, scores: Tensor, teachers_scores: Callable[[], np.ndarray]) -> Tensor:
        """The cross-entropy with the teacher's distribution over the `labels`, or over a word head's classes."""
        columns, wanted = self._columns[output], np.zeros(scores.shape, np.float32)
        with torch.inference_mode():
            wanted[:, columns[columns >= 0]] = np.exp(log_softmax(teachers_scores()))[:, columns >= 0]
        return -(scores.log_softmax(1).clamp(min=-100) * torch.from_numpy(wanted).to(scores.device)).sum()


def _read_raw(paths: Sequence[Path], config: DataConfig, teacher: Model) -> Iterator[Sentence]:
    """Text that is not tokenized yet is split by the teacher's tokenizer."""
    on_invalid = partial(log.warning, "Skipping %s") if config.skip_invalid else None
    for path in paths:
        if config.raw_format in ("text", "lines"):
            if teacher.spec.tokenizer is None:
                log.warning("The teacher has no tokenizer, so %s is split by spaCy's rules for English.", path)
            splitter = teacher.spec.tokenizer or RuleTokenizer("en")
            yield from TextReader(splitter, config.raw_format == "lines").read(path, config.encoding)
        else:
            yield from (read_conllu if config.raw_format == "conllu" else read_tokens)(
                path, config.encoding, on_invalid
            )


def _parse_raw(
    sentences: Iterable[Sentence], teacher: Model, student: System, held_out: Iterable[Sentence], path: Path
) -> None:
    """Sentences that are also `held_out`, or too long for either model, are left out and counted."""
    decoder, known = Decoder(teacher, teacher.spec.beam, retags=True), set(map(_letters, held_out))
    counts: Counter[str] = Counter()

    def admitted(sentence: Sentence) -> Sentence:
        TreeLimits.of(student).check(Sentence(sentence.words))
        decoder.admit(sentence)
        return sentence

    with (
        atomic_output(path) as output,
        tqdm(desc="the teacher parses", unit=" words", unit_scale=True, disable=None) as bar,
    ):
        for chunk in chunks(map_valid(admitted, sentences, lambda error: counts.update(["too long"])), _CHUNK_WORDS):
            fresh = [sentence for sentence in chunk if _letters(sentence) not in known]
            counts["held out"] += len(chunk) - len(fresh)
            for sentence, found in zip(fresh, decoder.best_analyses(fresh, [0] * len(fresh))):
                tree = Sentence.annotate(
                    Sentence(sentence.words), found.heads, found.labels, *found.tags, lemmas=found.lemmas
                )
                output.write(tree.to_conllu())
                counts["words"] += len(tree)
            bar.update(sum(map(len, chunk)))
            if bar.disable and counts["words"] // 200_000 > counts["reports"]:
                counts["reports"] += 1
                log.info("The teacher has parsed %s words.", f"{counts['words']:,}")
        if not counts["words"]:
            raise NparseError("data.raw has no sentences to learn from")
    log.info(
        "The teacher parsed %s words. Sentences left out: %d that are also in dev or test, %d that are too long.",
        f"{counts['words']:,}",
        counts["held out"],
        counts["too long"],
    )


def _letters(sentence: Sentence) -> str:
    """The same however the words are cut."""
    return normalize("".join("".join(sentence.words).split()))


class RawTrees:
    """A file that `_parse_raw` wrote. Only where each sentence starts is kept in memory."""

    def __init__(self, path: Path) -> None:
        self._path, starts, place = path, array("q", [0]), 0
        self.words = 0
        with open(path, "rb") as file:
            for line in file:
                place += len(line)
                if line == b"\n":
                    starts.append(place)
                else:
                    self.words += 1
        self._starts = np.frombuffer(starts, np.int64)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def distinct_words(self) -> set[str]:
        with open(self._path, "rb") as file:
            return {line.split(b"\t")[1].decode() for line in file if line != b"\n"}

    def sample(self, words: float, round_index: int, seed: int) -> list[Sentence]:
        """About `words` words. Successive rounds go through all the sentences before any comes again."""
        count = max(1, min(len(self), round(len(self) * words / self.words)))
        order = np.random.default_rng(seed).permutation(len(self))
        sentences = []
        with open(self._path, "rb") as file:
            for index in np.sort(order[(round_index * count + np.arange(count)) % len(self)]):
                file.seek(self._starts[index])
                block = "\n" + file.read(self._starts[index + 1] - self._starts[index] - 2).decode()
                comments, rows = read_block(block, block.count("\n"))
                assert rows is not None
                sentences.append(sentence_of_rows(comments, rows))
        return sentences
