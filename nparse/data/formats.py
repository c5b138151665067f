"""Tells from the beginning of a file what it plainly is, so that it is not read as something else."""

import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal

from nparse.errors import NparseError

log = logging.getLogger(__name__)

Format = Literal["conllu", "tokens", "text", "columns", "jsonl"]
_SAMPLE_CHARACTERS = 20_000
_FIRST_ROW = r"1(?:\t[^\t\r\n]+){5}\t(?:\d+|_)\t[^\t\r\n]+"
_CONLLU = re.compile(rf"^(?:{_FIRST_ROW}|#\s*global\.columns\s*=)", re.MULTILINE)
_CLOSING = ".,;:!?…。，、！？؟،।"
_WORD_AND_MARK = re.compile(rf"[^\W\d_]{{3}}[{_CLOSING}]")
_LONGEST_MEAN_TOKEN = 25  # characters; a script without spaces has longer runs
_FEWEST_ROWS = 30


def guess_format(sample: str) -> Format:
    """Return the format that a file's beginning shows; in doubt, `tokens`.

    `text` is prose that is not tokenized yet, and `columns` has a word a line.
    """
    if _CONLLU.search(sample):
        return "conllu"
    if re.match(r'\s*\{\s*"[^"\n]+"\s*:', sample):
        return "jsonl"
    tokens = sample.split()
    if not sample.isascii() and sum(map(len, tokens)) > _LONGEST_MEAN_TOKEN * len(tokens):
        return "text"
    if _has_a_word_a_line(sample):
        return "columns"
    words = [token for token in tokens if "/" not in token and "@" not in token]
    marks_on_words = sum(len(_WORD_AND_MARK.findall(word)) for word in words)
    marks_apart = len([token for token in tokens if token in _CLOSING])
    return "text" if marks_on_words > 2 * marks_apart else "tokens"


def _has_a_word_a_line(sample: str) -> bool:
    """Whether each line's first column is one word, and there are a few blank lines, as between sentences."""
    word_counts = [len(line.partition("\t")[0].split()) for line in sample.splitlines()]
    if len(word_counts) < _FEWEST_ROWS or max(word_counts) != 1:
        return False
    return 0 < word_counts.count(0) < len(word_counts) / 3


def sample_of(pieces: Iterable[str]) -> tuple[str, Iterator[str]]:
    """Return the beginning of a text that comes in pieces, and all its pieces again."""
    rest = iter(pieces)
    start = []
    for piece in rest:
        start.append(piece)
        if sum(map(len, start)) >= _SAMPLE_CHARACTERS:
            break
    return "".join(start)[:_SAMPLE_CHARACTERS], chain(start, rest)


def check_format(sample: str, name: str, asked: Literal["tokens", "text", "lines", "phrases", "jsonl"]) -> None:
    """Raise an NparseError if a file that is `asked` for in another format is CoNLL-U, and warn of other mistakes."""
    guess = guess_format(sample[:_SAMPLE_CHARACTERS])
    if guess == "conllu":
        raise NparseError(f"{name}: this is CoNLL-U, so it cannot be read as {asked}")
    if asked == "jsonl":
        return
    if guess == "jsonl":
        log.warning("%s: it is read as %s, but seems to be JSON Lines, which --format jsonl reads.", name, asked)
    if guess == "columns" and asked != "phrases":
        log.warning("%s: it seems to have a word a line, which is not how it is read as %s.", name, asked)
    if guess == "text" and asked == "tokens":
        log.warning("%s: it is read as tokens, but seems to be text whose punctuation is not split off.", name)
