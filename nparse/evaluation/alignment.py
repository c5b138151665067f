"""Pairs the sentences and words of two analyses of one text, as the CoNLL 2018 shared task does."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from os.path import commonprefix
from typing import NamedTuple

from nparse.data.sentence import Sentence
from nparse.errors import NparseError

_MOST_JOINED = 200


@dataclass
class Passage:
    """The fewest sentences of each side that cover the same text. Words count from 0 through the passage."""

    gold: list[Sentence]
    predicted: list[Sentence]
    matches: list[int | None] | None = None  # the predicted word of each gold one; None where the words are the same
    other_ranks: list[list[Sentence]] = field(default_factory=list)  # by predicted sentence, from an n-best list

    def token_ranges(self) -> tuple[set[tuple[int, int]], ...]:
        """Return where the gold and the predicted tokens lie: in words if those are the same, or else in characters."""
        sides = (self.gold, self.predicted)
        if self.matches is None:
            return tuple({(token.first, token.last) for token in side[0].tokens()} for side in sides)
        return tuple({(word.start, word.end) for word in _placed_words(side)} for side in sides)

    def sentence_ranges(self) -> tuple[list[tuple[int, int]], ...]:
        """Return where the gold and the predicted sentences lie. Equal ranges mean the same stretch of text."""
        if len(self.gold) == len(self.predicted) == 1:
            return [(0, 1)], [(0, 1)]
        return _character_ranges(self.gold), _character_ranges(self.predicted)


class _Word(NamedTuple):
    start: int  # of its token, in the text without spaces
    end: int
    form: str
    is_part: bool  # of a multiword token


def passages(gold: Iterable[Sentence], predicted: Iterable[Sentence]) -> Iterator[Passage]:
    """Yield the two analyses of a text, passage by passage. Raise an NparseError where their texts differ."""
    golds = iter(gold)
    lists = _ranked_lists(predicted)
    count = 0
    for first in golds:
        ranked = next(lists, None)
        if ranked is None:
            raise NparseError(f"{first.where()}: no parse for this sentence; the predictions end after {count}")
        best, *others = ranked
        if _have_same_words(first, best):
            passage = Passage(gold=[first], predicted=[best], other_ranks=[others])
        else:
            passage = Passage(gold=[], predicted=[best], other_ranks=[others])
            _extend(passage, first, golds, lists, predicted_text=_text(best))
            # Words that are left over may still be paired with the next sentence's, as in the official scorer.
            while not _align(passage) and len(passage.gold) < _MOST_JOINED and (following := next(golds, None)):
                _extend(passage, following, golds, lists)
        count += len(passage.gold)
        yield passage
    if ranked := next(lists, None):
        raise NparseError(f"{ranked[0].where()}: no gold tree for this sentence; the gold trees end after {count}")


def _have_same_words(gold: Sentence, predicted: Sentence) -> bool:
    return gold.words == predicted.words or list(map(_normalize, gold.words)) == list(map(_normalize, predicted.words))


def _character_ranges(sentences: Sequence[Sentence]) -> list[tuple[int, int]]:
    ends = list(accumulate(len(_text(sentence)) for sentence in sentences))
    return list(zip([0, *ends], ends))


def _ranked_lists(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    """Yield each sentence's trees. A sentence of `# rank = 2` or more is another tree for the one before it."""
    ranked: list[Sentence] = []
    for sentence in sentences:
        if ranked and not (sentence.comment("rank") == str(len(ranked) + 1) and sentence.words == ranked[0].words):
            yield ranked
            ranked = []
        ranked.append(sentence)
    if ranked:
        yield ranked


def _extend(
    passage: Passage,
    gold: Sentence,
    golds: Iterator[Sentence],
    lists: Iterator[list[Sentence]],
    predicted_text: str = "",
) -> None:
    """Add `gold`, and read on until both sides end a sentence at the same place.

    `predicted_text` is what the predicted side has read beyond the gold side.
    """
    passage.gold.append(gold)
    gold_text = _text(gold)
    while True:
        same = len(commonprefix([gold_text, predicted_text]))
        gold_text = gold_text[same:]
        predicted_text = predicted_text[same:]
        if not (gold_text or predicted_text):
            return
        if not gold_text and (sentence := next(golds, None)):
            passage.gold.append(sentence)
            gold_text = _text(sentence)
        elif not predicted_text and (ranked := next(lists, None)):
            passage.predicted.append(ranked[0])
            passage.other_ranks.append(ranked[1:])
            predicted_text = _text(ranked[0])
        else:
            ours, theirs = (repr(rest[:20]) if rest else "no more text" for rest in (predicted_text, gold_text))
            places = f"{passage.predicted[-1].where()} has {ours}, but {passage.gold[-1].where()} has {theirs}"
            raise NparseError(f"{places}; gold and predicted sentences must have the same text")


def _without_spaces(form: str) -> str:
    if form.isascii():
        return form.replace(" ", "")
    return "".join([character for character in _normalize(form) if unicodedata.category(character) != "Zs"])


def _text(sentence: Sentence) -> str:
    return "".join([_without_spaces(token.form) for token in sentence.tokens()])


def _placed_words(sentences: Sequence[Sentence]) -> list[_Word]:
    words = []
    end = 0
    for sentence in sentences:
        for token in sentence.tokens():
            start = end
            end += len(_without_spaces(token.form))
            forms = sentence.words[token.first - 1 : token.last]
            words += [_Word(start, end, _without_spaces(form).lower(), is_part=len(forms) > 1) for form in forms]
    return words


def _align(passage: Passage) -> bool:
    """Set the passage's `matches`, and return whether both sides ran out of words together.

    Words match by their tokens' places. Around multiword tokens, they match by their forms instead.
    """
    gold, predicted = _placed_words(passage.gold), _placed_words(passage.predicted)
    matches: list[int | None] = [None] * len(gold)
    here = there = 0
    while here < len(gold) and there < len(predicted):
        ours, theirs = gold[here], predicted[there]
        if ours.is_part or theirs.is_part:
            # A plain word that starts before the multiword token is not in the stretch.
            first = here + 1 if not ours.is_part and ours.start < theirs.start else here
            other_first = there + 1 if not theirs.is_part and theirs.start < ours.start else there
            here, there = _stretch_end(gold, predicted, first, other_first, ours.end if ours.is_part else theirs.end)
            for index, other in _common_forms(gold[first:here], predicted[other_first:there]):
                matches[first + index] = other_first + other
        elif (ours.start, ours.end) == (theirs.start, theirs.end):
            matches[here] = there
            here += 1
            there += 1
        elif ours.start <= theirs.start:
            here += 1
        else:
            there += 1
    passage.matches = matches
    return (here, there) == (len(gold), len(predicted))


def _stretch_end(gold: Sequence[_Word], predicted: Sequence[_Word], here: int, there: int, end: int) -> tuple[int, int]:
    """Return the first words of each side after a stretch that cuts through no multiword token."""

    def is_inside(words: Sequence[_Word], index: int) -> bool:
        return index < len(words) and (words[index].start < end if words[index].is_part else words[index].end <= end)

    while is_inside(gold, here) or is_inside(predicted, there):
        if there == len(predicted) or (here < len(gold) and gold[here].start <= predicted[there].start):
            word = gold[here]
            here += 1
        else:
            word = predicted[there]
            there += 1
        if word.is_part:
            end = max(end, word.end)
    return here, there


def _common_forms(gold: Sequence[_Word], predicted: Sequence[_Word]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of indices in a longest common subsequence of the forms."""
    longest = [[0] * (len(predicted) + 1) for _ in range(len(gold) + 1)]
    for here in reversed(range(len(gold))):
        for there in reversed(range(len(predicted))):
            paired = longest[here + 1][there + 1]
            if gold[here].form == predicted[there].form:
                paired += 1
            longest[here][there] = max(paired, longest[here + 1][there], longest[here][there + 1])
    here = there = 0
    while here < len(gold) and there < len(predicted):
        if gold[here].form == predicted[there].form:
            yield here, there
            here += 1
            there += 1
        elif longest[here][there] == longest[here + 1][there]:
            here += 1
        else:
            there += 1


def _normalize(form: str) -> str:
    return unicodedata.normalize("NFC", form)
