"""Raw text on its way to a student: read, parsed once by the teacher, and sampled for each epoch."""

import logging
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from nparse.config.schema import DataConfig
from nparse.data.conllu.reader import read_conllu, read_tokens
from nparse.data.conllu.sentence_rows import read_block
from nparse.data.editing import drop_extra_columns, sentence_of_rows
from nparse.data.formats import guess_format, sample_of
from nparse.data.sentence import Sentence
from nparse.data.textfile import read_pieces
from nparse.data.typography import fold
from nparse.decoding.decoder import Decoder
from nparse.errors import NparseError
from nparse.files import write_bytes
from nparse.model.base import Model
from nparse.model.checkpoint.checksums import checksum, file_checksum
from nparse.runs.folder import RunFolder
from nparse.tokenizer.contextual.tokenizer import ContextualTokenizer
from nparse.tokenizer.learned.tokenizer import LearnedTokenizer
from nparse.tokenizer.reader import TextReader
from nparse.tokenizer.spacy_rules import RuleTokenizer
from nparse.training.data.corpus import Split
from nparse.training.distributed import Processes
from nparse.transitions.targets import TreeLimits
from nparse.trees.checks import check_tree

log = logging.getLogger(__name__)
_PART_WORDS = 20_000
_WORDS_BETWEEN_REPORTS = 200_000
_STRETCH_SENTENCES = 1000


class Labelled(NamedTuple):
    """A sentence for the teacher."""

    sentence: Sentence
    treebank: str  # it may be empty
    keeps_text: bool = False  # its tokens and spacing are stored too, for the student's tokenizer
    is_parsed: bool = False  # it has the teacher's tree already


class RawFile:
    """One file of `data.raw`, in the format that was asked for or that it seems to have."""

    def __init__(self, path: Path, config: DataConfig, tokenizer: LearnedTokenizer | None) -> None:
        self.path = path
        self.config = config
        self.format = config.raw_format
        self.tokenizer = tokenizer
        found = guess_format(sample_of(read_pieces(path, config.encoding))[0])
        if self.format == "auto":
            if found == "jsonl":
                raise NparseError(
                    f"{path}: it is JSON Lines; give data.raw its texts, or what nparse parse makes of it"
                )
            self.format = "tokens" if found == "columns" or (found == "text" and not self.tokenizer) else found
            log.info("%s is read as %s.", path, self.format)
        if self.format in ("text", "lines") and self.tokenizer is None:
            log.warning("The teacher has no tokenizer, so %s is split by spaCy's rules for English.", path)

    def labelled(self, treebank: str) -> Iterator[Labelled]:
        """Yield its sentences as those of that treebank."""
        # Only a contextual tokenizer knows more than a student's can learn from the treebank itself.
        teaches_cuts = self.format in ("text", "lines") and isinstance(self.tokenizer, ContextualTokenizer)
        for sentence in self.sentences():
            if self.format == "trees":
                if None in sentence.heads:
                    raise NparseError(f"{sentence.where()}: a HEAD is _, but data.raw_format=trees needs whole trees")
                check_tree(sentence, single_root=False)
                yield Labelled(sentence, treebank, keeps_text=True, is_parsed=True)
            else:
                yield Labelled(sentence, treebank, keeps_text=teaches_cuts)

    def sentences(self) -> Iterator[Sentence]:
        on_invalid = partial(log.warning, "Skipping %s") if self.config.skip_invalid else None
        if self.format in ("text", "lines"):
            reader = TextReader(self.tokenizer or RuleTokenizer("en"), self.format == "lines", on_invalid=on_invalid)
            return reader.read(self.path, self.config.encoding)
        read = read_tokens if self.format == "tokens" else read_conllu
        return read(self.path, self.config.encoding, on_invalid)


def embedding_of(treebank: str, known: Sequence[str]) -> int:
    return known.index(treebank) if treebank in known else 0


def write_raw_trees(
    text: Iterable[Labelled],
    teacher: Model,
    student: TreeLimits,
    held_out: Iterable[Sentence],
    folder: RunFolder,
    processes: Processes,
) -> None:
    """Have the teacher parse the text, and write its trees into the run folder. The ranks share the work in parts."""
    decoder = Decoder(teacher, beam=None, retags=True)
    counts: Counter[str] = Counter()

    def parse_own_parts() -> dict[int, Path]:
        paths = {}
        done = 0
        parts = _parts(text, min(student.max_words, decoder.most_words), set(map(_letters, held_out)), counts)
        with tqdm(
            desc="the teacher parses", unit=" words", unit_scale=True, disable=None if processes.leads else True
        ) as bar:
            for number, part in enumerate(parts):
                if number % processes.size == processes.rank:
                    paths[number] = _parsed_part(part, decoder, folder.raw_parts, number)
                bar.update(counts["words"] - done)
                if bar.disable and counts["words"] // _WORDS_BETWEEN_REPORTS > done // _WORDS_BETWEEN_REPORTS:
                    log.info("The teacher has parsed %s words.", f"{counts['words']:,}")
                done = counts["words"]
        return paths

    paths = {number: path for own in processes.from_all(parse_own_parts) for number, path in own.items()}
    if not paths:
        raise NparseError("data.raw has no sentences to learn from")
    processes.from_leader(partial(folder.join_raw_parts, [paths[number] for number in sorted(paths)]))
    left_out = f"{counts['held out']} that are also in dev or test, {counts['too long']} that are too long"
    log.info("The teacher parsed %s words. Sentences left out: %s.", f"{counts['words']:,}", left_out)


def _parts(
    text: Iterable[Labelled], longest: int, held_out: set[str], counts: Counter[str]
) -> Iterator[list[Labelled]]:
    """Yield the sentences in parts of equal size, and count the words and what is left out in `counts`."""
    part = []
    start = 0
    for labelled in text:
        sentence = labelled.sentence
        if len(sentence) > longest:
            counts["too long"] += 1
        elif _letters(sentence) in held_out:
            counts["held out"] += 1
        else:
            part.append(labelled)
            counts["words"] += len(sentence)
        if counts["words"] - start >= _PART_WORDS:
            yield part
            part = []
            start = counts["words"]
    if part:
        yield part


def _parsed_part(part: Sequence[Labelled], decoder: Decoder, folder: Path, number: int) -> Path:
    """Return a file with the part's trees. It is named after its content, so a later try can use it."""
    content = (f"{labelled.treebank}{labelled.sentence}".encode(errors="replace") for labelled in part)
    name = f"{number}-{checksum(content)}"
    for path in folder.glob(f"{name}-*.conllu"):
        if path.stem.endswith(file_checksum(path)):
            return path
    trees = [tree.to_conllu().encode() for tree in _trees(part, decoder)]
    path = folder / f"{name}-{checksum(trees)}.conllu"
    folder.mkdir(exist_ok=True)
    write_bytes(path, *trees)
    return path


def _trees(part: Sequence[Labelled], decoder: Decoder) -> Iterator[Sentence]:
    unparsed = [labelled for labelled in part if not labelled.is_parsed]
    embeddings = [embedding_of(labelled.treebank, decoder.model.vocabulary.treebanks) for labelled in unparsed]
    analyses = iter(decoder.best_analyses([labelled.sentence for labelled in unparsed], embeddings))
    for sentence, treebank, keeps_text, is_parsed in part:
        comments = {"treebank": treebank} if treebank else None
        if is_parsed:
            drop_extra_columns(sentence)
            yield Sentence.annotate(sentence, sentence.heads, sentence.deprels, comments=comments)
            continue
        analysis = next(analyses)
        yield Sentence.annotate(
            sentence if keeps_text else Sentence(sentence.words),
            analysis.heads,
            analysis.labels,
            *analysis.tags,
            comments=comments,
            lemmas=analysis.lemmas,
        )


def _letters(sentence: Sentence) -> str:
    """Return its text without spaces, which is the same however the words are cut."""
    return "".join(fold("".join(sentence.words)).split())


def as_split(trees: list[Sentence], embeddings: Sequence[str]) -> Split:
    """Return a sample of `RawTrees` as a split, in which each sentence is like a file of its own."""
    owners = [tree.comment("treebank") or "" for tree in trees]
    return Split([], trees, [embedding_of(name, embeddings) for name in owners], list(range(len(trees))), owners=owners)


class RawTrees:
    """A file that `write_raw_trees` wrote. Only where each sentence starts is kept in memory."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.words = 0
        self.has_text = False  # whether any sentence has the teacher's tokens and spacing
        starts = array("q", [0])
        place = 0
        with open(path, "rb") as file:
            for line in file:
                place += len(line)
                if line == b"\n":
                    starts.append(place)
                elif _is_word(line):
                    self.words += 1
                elif line.startswith(b"# text = "):
                    self.has_text = True
        self._starts = np.frombuffer(starts, np.int64)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def distinct_words(self) -> set[str]:
        with open(self._path, "rb") as file:
            return {line.split(b"\t")[1].decode() for line in file if _is_word(line)}

    def with_text(self, words: int) -> list[Sentence]:
        """Return about so many words of the sentences that have their text, in long stretches from all over."""
        share = words / self.words
        chosen = [index for index in range(len(self)) if index % _STRETCH_SENTENCES < share * _STRETCH_SENTENCES]
        return [sentence for sentence in self._read(chosen) if sentence.comment("text") is not None]

    def sample(self, words: float, round_index: int, seed: int) -> list[Sentence]:
        """Return about `words` words. Successive rounds go through all the sentences before any comes again."""
        count = max(1, min(len(self), round(len(self) * words / self.words)))
        order = np.random.default_rng(seed).permutation(len(self))
        return self._read(np.sort(order[(round_index * count + np.arange(count)) % len(self)]))

    def _read(self, indices: Iterable[int]) -> list[Sentence]:
        sentences = []
        with open(self._path, "rb") as file:
            for index in indices:
                file.seek(self._starts[index])
                block = "\n" + file.read(self._starts[index + 1] - self._starts[index] - 2).decode()
                comments, rows = read_block(block, block.count("\n"))
                assert rows is not None
                sentences.append(sentence_of_rows(comments, rows))
        return sentences


def _is_word(line: bytes) -> bool:
    return line.partition(b"\t")[0].isdigit()
