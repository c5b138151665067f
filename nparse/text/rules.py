"""Split raw text into sentences and words, with spaCy's rule-based tokenizers."""

import os
import re
import threading
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate, chain, pairwise
from typing import TYPE_CHECKING, NamedTuple

from nparse.data.reader import MAX_SENTENCE_LINES, tokenized_sentence
from nparse.data.sentence import Sentence
from nparse.data.textfile import MAX_LINE_CHARACTERS, Source, read_lines, source_name
from nparse.errors import NparseError

if TYPE_CHECKING:
    from spacy.language import Language

# spaCy strips affixes one at a time, in time quadratic in the run between two spaces. So a long run stays one word.
_LONG_RUN = re.compile(r"(?<!\S)\S{501,}")
# A longer paragraph is split in parts, so that memory stays flat in a file with no blank lines.
_PART_CHARACTERS = 50_000
# A pipeline frees its words at the end of each memory zone, so threads must take turns. A fork waits for its turn too.
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class _Token(NamedTuple):
    start: int
    end: int
    is_punctuation: bool
    starts_sentence: bool


def read_text(source: Source, lang: str, encoding: str | None = None) -> Iterator[Sentence]:
    """Stream the sentences of a path, or "-" for standard input. A blank line always ends a sentence."""
    return _sentences(read_lines(source, encoding), _pipeline(lang), source_name(source))


def split_text(text: str, lang: str) -> list[Sentence]:
    """The sentences of a string, as `read_text` would find them in a file."""
    if not isinstance(text, str):
        raise NparseError(f"the text must be a string, not {type(text).__name__}")
    if surrogate := re.search("[\ud800-\udfff]", text):
        raise NparseError(f"the text has a lone surrogate at position {surrogate.start()}; it was decoded wrongly")
    lines = re.split("\r\n|\r|\n", text.removeprefix("\ufeff"))
    return list(_sentences(enumerate(lines, 1), _pipeline(lang), "<text>"))


@cache
def _pipeline(lang: str) -> "Language":
    try:
        import spacy
    except ImportError:
        raise NparseError("raw text needs spaCy; install nparse's `spacy` extra, or `pip install spacy`") from None
    advice = "give one of spaCy's language codes, such as en or hu, or xx for any language"
    if not isinstance(lang, str) or not re.fullmatch("[a-zA-Z]{2,3}([-_][a-zA-Z]{2,4})?", lang):
        raise NparseError(f"unknown language {lang!r}; {advice}")
    try:
        language = spacy.util.get_lang_class(re.split("[-_]", lang)[0].lower())
    except (ImportError, LookupError, ValueError):
        raise NparseError(f"unknown language {lang!r}; {advice}") from None
    try:
        pipeline = language()
    except ImportError as error:
        raise NparseError(f"spaCy's tokenizer for {lang!r} needs another package: {error}") from None
    pipeline.add_pipe("sentencizer")
    pipeline.max_length = 10 * MAX_LINE_CHARACTERS
    return pipeline


def _sentences(lines: Iterable[tuple[int, str]], pipeline: "Language", name: str) -> Iterator[Sentence]:
    count = 0
    text = ""
    line_starts: list[tuple[int, int]] = []  # Offset in `text`, and line number.
    split_at = _PART_CHARACTERS
    for line, spaced in chain(lines, [(0, "")]):
        piece = " ".join(spaced.split())
        if piece:
            line_starts.append((len(text), line))
            text += piece + " "
        if not text or (piece and len(text) < split_at):
            continue
        sentences = _split(text, pipeline)
        for tokens in sentences:
            place = name, line_starts[bisect_right(line_starts, tokens[0].start, key=lambda start: start[0]) - 1][1]
            if len(tokens) > MAX_SENTENCE_LINES or tokens[-1].end - tokens[0].start > MAX_LINE_CHARACTERS:
                raise NparseError(
                    f"{name}:{place[1]}: no sentence ends within the limit of {MAX_SENTENCE_LINES:,} words or "
                    f"{MAX_LINE_CHARACTERS:,} characters; for one sentence a line, use --format tokens"
                )
            if piece and tokens is sentences[-1]:
                break  # It may go on in the next piece.
            count += 1
            words = [text[token.start : token.end] for token in tokens]
            yield tokenized_sentence(count, words, [text[token.end] == " " for token in tokens], place)
        if piece:
            done = sentences[-1][0].start
            later_starts = [(start - done, number) for start, number in line_starts if start > done]
            text, line_starts = text[done:], [(0, place[1]), *later_starts]
        else:
            text, line_starts = "", []
        split_at = 2 * len(text) + _PART_CHARACTERS


def _split(text: str, pipeline: "Language") -> list[list[_Token]]:
    tokens = _tokenize(text, pipeline)
    starts = [0]
    for index, token in enumerate(tokens):
        if index and token.starts_sentence:
            # The sentencizer leaves an opening quote or bracket with the sentence before it.
            first = index
            while first > starts[-1] and tokens[first - 1].is_punctuation and text[tokens[first - 1].end] != " ":
                first -= 1
            starts.append(first if first > starts[-1] and text[tokens[first - 1].end] == " " else index)
    return [tokens[start:end] for start, end in pairwise([*starts, len(tokens)])]


def _tokenize(text: str, pipeline: "Language") -> list[_Token]:
    """spaCy's rules expect composed accents, so it sees NFC. The offsets point into `text` as it came."""
    composed = unicodedata.normalize("NFC", text)
    strips_affixes = hasattr(pipeline.tokenizer, "suffix_search")
    shown = _LONG_RUN.sub(lambda run: "x" * len(run[0]), composed) if strips_affixes else composed
    with _lock, pipeline.memory_zone():
        tokens = [
            _Token(token.idx, token.idx + len(token), token.is_punct, token.is_sent_start)
            for token in pipeline(shown)
            if not token.is_space
        ]
    if composed != text:
        original = _decomposed_offsets(text)
        moved = [bisect_left(original, offset) for offset in _decomposed_offsets(composed)]
        tokens = [token._replace(start=moved[token.start], end=moved[token.end]) for token in tokens]
    return [token for token in tokens if token.start < token.end]


def _decomposed_offsets(text: str) -> list[int]:
    return list(accumulate((len(unicodedata.normalize("NFD", character)) for character in text), initial=0))
