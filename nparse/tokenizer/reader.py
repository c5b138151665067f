"""Reads running text or lines as sentences, in flat memory, and keeps each token's place in the input."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, pairwise

from nparse.data.conllu.reader import MAX_SENTENCE_LINES, OnInvalid
from nparse.data.formats import check_format, sample_of
from nparse.data.sentence import Sentence
from nparse.data.textfile import MAX_LINE_CHARACTERS, Source, read_pieces, source_name
from nparse.data.typography import fold
from nparse.data.word_features import normalize
from nparse.errors import NparseError
from nparse.tokenizer.places import SeenText, tidied
from nparse.tokenizer.sentences import Splitter, TokenizedSentence, sentence_of

_PART_CHARACTERS = 50_000
_UNSURE_CHARACTERS = 200  # a sentence that ends this near a cut waits for the next part
_LINE_BREAK = re.compile(r"\r\r\n|\r\n|\r|\n")
_BLANK_LINE = re.compile(r"(?>\r\r\n|\r\n|\r|\n)[^\S\r\n]*+[\r\n]\s*")
_SPACED_LETTER = r"[^\W\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]"
_LINE_END = re.compile(r"[\r\n]\s*")


@dataclass
class TextReader:
    splitter: Splitter
    lines: bool = False  # each line is one sentence
    offsets: bool = False  # MISC gets the ranges, and all the white space
    on_invalid: OnInvalid | None = None  # gets the sentences that are too long
    breaks_lines: bool = False  # a line break ends a sentence
    keep: Collection[str] = ()  # tokens that stay whole

    def read(self, source: Source, encoding: str | None = None) -> Iterator[Sentence]:
        """A path, or "-" for standard input."""
        sample, pieces = sample_of(read_pieces(source, encoding))
        check_format(sample, source_name(source), "lines" if self.lines else "text")
        yield from self._sentences(pieces, source_name(source), 0)

    def split(self, text: str) -> Iterator[Sentence]:
        if not isinstance(text, str):
            raise NparseError(f"the text must be a string, not {type(text).__name__}")
        if surrogate := re.search("[\ud800-\udfff]", text):
            raise NparseError(f"the text has a lone surrogate at position {surrogate.start()}; it was decoded wrongly")
        first = int(text.startswith("\ufeff"))
        pieces = (text[start : start + _PART_CHARACTERS] for start in range(first, len(text), _PART_CHARACTERS))
        return self._sentences(pieces, "<text>", first)

    def _sentences(self, pieces: Iterable[str], name: str, offset: int) -> Iterator[Sentence]:
        """The parts are cut by their length alone, so a pipe gives the same sentences as a file."""
        text, size, line, count, is_new_paragraph = "", _PART_CHARACTERS, 1, 0, True
        skips_line = False
        for piece in chain(pieces, [None]):
            text += piece or ""
            while len(text) > size or (piece is None and text.strip()):
                if skips_line:
                    line_end = _LINE_BREAK.search(text)
                    done, skips_line = line_end.start() if line_end else len(text), line_end is None
                    text, offset, size = text[done:], offset + done, _PART_CHARACTERS
                    continue
                is_last = len(text) <= size
                found, done = self._finished_sentences(text[:size], is_last), 0
                for split, end, ends_paragraph in found:
                    line += len(_LINE_BREAK.findall(text, done, split.starts[0]))
                    fits = self._fits(len(split.starts), split.ends[-1] - split.starts[0], name, line)
                    count += 1
                    marked = is_new_paragraph and not self.lines and (self.offsets or self.splitter.marks_paragraphs)
                    number = line if self.lines else count
                    if fits:
                        stretch = range(done, end)
                        yield sentence_of(text, split, stretch, offset, number, marked, self.offsets, (name, line))
                    line += len(_LINE_BREAK.findall(text, split.starts[0], end))
                    done, is_new_paragraph = end, ends_paragraph
                if is_last and not found:  # only invisible marks are left
                    return
                if not found:
                    done = len(text[:size]) - len(text[:size].lstrip()) if self.lines else 0
                    first_line = line + len(_LINE_BREAK.findall(text, 0, done))
                    skips_line = not self._fits(0, len(text[:size].lstrip()) // 2, name, first_line)
                    line, done = (first_line, done) if skips_line else (line, 0)
                text, offset = text[done:], offset + done
                size = _PART_CHARACTERS + (0 if is_last else 2 * (size - done))

    def _fits(self, tokens: int, characters: int, name: str, line: int) -> bool:
        if tokens <= MAX_SENTENCE_LINES and characters <= MAX_LINE_CHARACTERS:
            return True
        advice = "for running text, use --format text" if self.lines else "for one sentence a line, use --format lines"
        limit = f"{MAX_SENTENCE_LINES:,} words or {MAX_LINE_CHARACTERS:,} characters"
        error = NparseError(f"{name}:{line}: no sentence ends within the limit of {limit}; {advice}")
        if self.on_invalid is None:
            raise error
        self.on_invalid(error)
        return False

    def _finished_sentences(self, text: str, is_last: bool) -> list[tuple[TokenizedSentence, int, bool]]:
        """Each with its tokens' places in `text`, where the space after it ends, and whether its paragraph ends."""
        by_lines = self.lines or self.breaks_lines
        seen = SeenText(text, self.splitter.folds, joins_lines=not by_lines)
        starts = [0, *(match.end() for match in (_LINE_END if by_lines else _BLANK_LINE).finditer(seen.text))]
        raw = [
            (start, part)
            for start, end in pairwise([*starts, len(seen.text)])
            if (part := seen.text[start:end]).strip()
        ]
        if not raw:
            return []
        tidy = [tidied(part) for _, part in raw]
        found = []
        for (origin, part), (_, place_of), splits in zip(
            raw, tidy, self.splitter.split([each for each, _ in tidy], not self.lines, self._kept)
        ):
            own = [seen.in_source(split, partial(place_of, origin)) for split in splits]
            own = [split for split in own if split.starts]
            ends_paragraph = not self.breaks_lines or _BLANK_LINE.search(part) is not None
            found += [(split, split is own[-1], ends_paragraph and split is own[-1]) for split in own]
        ends = [*(split.starts[0] for split, _, _ in found[1:]), len(text)]
        unsure = seen.place(max(len(seen.text.rstrip()) - _UNSURE_CHARACTERS, 0))
        sure = len(text) if is_last else max(seen.place(raw[-1][0]), min(unsure, ends[-1] - 1))
        return [
            (split, end, ends_paragraph)
            for (split, closes, ends_paragraph), end in zip(found, ends)
            if end <= sure or (closes and end < len(text))
        ]

    @cached_property
    def _kept(self) -> re.Pattern[str] | None:
        """A listed token counts where no letter or digit touches it, unless its script has no spaces."""
        spell = fold if self.splitter.folds else normalize
        tokens = {" ".join(spell(token).split()) for token in self.keep} - {""}
        tokens |= {token[0].upper() + token[1:] for token in tokens}  # as at the start of a sentence
        choices = "|".join(map(re.escape, sorted(tokens, key=lambda token: (-len(token), token))))
        return re.compile(f"(?<!{_SPACED_LETTER})(?:{choices})(?:(?!{_SPACED_LETTER})|(?<=\\W))") if tokens else None
