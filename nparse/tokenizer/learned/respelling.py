"""A treebank's text as people would also write it."""

from collections.abc import Callable, Iterable, Sequence

from nparse.tokenizer.learned.running_text import GoldToken

_CLOSING = set(".,;:!?%)]}")
_OPENING = set("([{¿¡")
_CLITICS = ("n't", "'s", "'re", "'ve", "'ll", "'d", "'m")
_MOST_ATTACHED = 0.05


def in_case(paragraph: Iterable[GoldToken], change: Callable[[str], str]) -> list[GoldToken]:
    """Return the tokens in another case. One whose length would change stays, as its words would not line up."""
    return [
        token._replace(form=change(token.form), words=tuple(map(change, token.words)))
        if len(change(token.form)) == len(token.form)
        else token
        for token in paragraph
    ]


def is_tokenized(paragraphs: Iterable[Sequence[GoldToken]]) -> bool:
    """Return whether the text has a space before nearly every full stop and comma."""
    spaced = [
        token.space_after
        for paragraph in paragraphs
        for token, following in zip(paragraph, paragraph[1:])
        if following.form in (".", ",")
    ]
    return bool(spaced) and spaced.count(False) < _MOST_ATTACHED * len(spaced)


def with_ordinary_spacing(paragraph: Sequence[GoldToken]) -> list[GoldToken]:
    """Return the tokens without the spaces that people do not write, around punctuation and before clitics."""
    tokens = list(paragraph)
    is_quoted = False
    for at, token in enumerate(paragraph):
        is_quote = token.form == '"'
        closes = set(token.form) <= _CLOSING or (is_quote and is_quoted) or token.form.lower() in _CLITICS
        is_elided = len(token.form) > 1 and token.form.endswith("'") and token.form[:-1].isalpha()
        if at and closes and not paragraph[at - 1].ends_sentence:
            tokens[at - 1] = tokens[at - 1]._replace(space_after=False)
        if not token.ends_sentence and (token.form in _OPENING or (is_quote and not is_quoted) or is_elided):
            tokens[at] = token._replace(space_after=False)
        if token.ends_sentence:
            is_quoted = False
        elif is_quote:
            is_quoted = not is_quoted
    return tokens
