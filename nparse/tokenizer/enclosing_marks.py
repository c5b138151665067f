"""Keeps quotation marks and brackets in the sentence that they enclose.

A tokenizer sees all quotation marks as one, so it cannot tell which way they face. This reads the user's own text.
"""

from nparse.tokenizer.sentences import TokenizedSentence

_OPENING = frozenset("([{«‹„‚“‘「『（【《〈")
_CLOSING = frozenset(")]}»›”’」』）】》〉")
_QUOTES = frozenset("\"'«»‹›„‚“”‘’")  # which way these face differs by language, and their spacing tells
_MARKS = _OPENING | _CLOSING | _QUOTES
_FINAL_PUNCTUATION = frozenset(".!?…。！？")
_MOST_JOINED_TOKENS = 400


def with_marks_in_place(text: str, sentences: list[TokenizedSentence]) -> list[TokenizedSentence]:
    """Return a paragraph's sentences, of which none ends with an opening mark or begins with a closing one."""
    placed = sentences[:1]
    for sentence in sentences[1:]:
        previous = placed[-1]
        is_at_mark = text[previous.starts[-1]] in _MARKS or text[sentence.starts[0]] in _MARKS
        if is_at_mark and len(previous.starts) + len(sentence.starts) <= _MOST_JOINED_TOKENS:
            placed[-1:] = _cut_anew(text, _joined(previous, sentence), len(previous.starts))
        else:
            placed.append(sentence)
    return placed


def _cut_anew(text: str, both: TokenizedSentence, cut: int) -> list[TokenizedSentence]:
    """Move the cut before token `cut` past the marks, or drop it if no sentence ends there."""
    forms = [text[start:end] for start, end in zip(both.starts, both.ends)]

    def faces(token: int) -> str | None:
        return _direction(text, both.starts[token], both.ends[token])

    after_closing = cut
    while after_closing < len(forms) and faces(after_closing) == "closing":
        after_closing += 1
    if after_closing > cut:
        goes_on = after_closing == len(forms) or _continues_sentence(forms[after_closing])
        return [both] if goes_on else _cut_at(both, after_closing)
    before_opening = cut
    while before_opening > 0 and faces(before_opening - 1) == "opening":
        before_opening -= 1
    if before_opening == cut:
        return _cut_at(both, cut)
    has_ended = before_opening > 0 and (
        forms[before_opening - 1][-1] in _FINAL_PUNCTUATION or faces(before_opening - 1) == "closing"
    )
    return _cut_at(both, before_opening) if has_ended else [both]


def _direction(text: str, start: int, end: int) -> str | None:
    """Return `opening` or `closing` for a token that is such a mark, or else None."""
    mark = text[start:end]
    if mark in _QUOTES:
        touches_before = start > 0 and not text[start - 1].isspace()
        touches_after = end < len(text) and not text[end].isspace()
        if touches_before and not touches_after:
            return "closing"
        if touches_after and not touches_before and text[end] not in ".,;:!?)":
            return "opening"
    if mark in _OPENING:
        return "opening"
    return "closing" if mark in _CLOSING else None


def _continues_sentence(form: str) -> bool:
    return form[0].islower() or form in (",", ";", ":", ".")


def _joined(first: TokenizedSentence, second: TokenizedSentence) -> TokenizedSentence:
    shifted = {len(first.starts) + index: words for index, words in second.words.items()}
    return TokenizedSentence(first.starts + second.starts, first.ends + second.ends, first.words | shifted)


def _cut_at(sentence: TokenizedSentence, cut: int) -> list[TokenizedSentence]:
    before = {index: words for index, words in sentence.words.items() if index < cut}
    after = {index - cut: words for index, words in sentence.words.items() if index >= cut}
    return [
        TokenizedSentence(sentence.starts[:cut], sentence.ends[:cut], before),
        TokenizedSentence(sentence.starts[cut:], sentence.ends[cut:], after),
    ]
