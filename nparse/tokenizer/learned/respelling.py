"""A treebank's text as people would also write it."""

from collections.abc import Callable, Iterable, Sequence

from nparse.tokenizer.learned.running_text import GoldToken

_CLOSING, _OPENING = set(".,;:!?%)]}"), set("([{¿¡")
_CLITICS = ("n't", "'s", "'re", "'ve", "'ll", "'d", "'m")
_MOST_ATTACHED = 0.05


def in_case(paragraph: Iterable[GoldToken], change: Callable[[str], str]) -> list[GoldToken]:
    """A token whose length would change stays as it is, as its words would no longer line up."""
    return [
        token._replace(form=change(token.form), words=tuple(map(change, token.words)))
        if len(change(token.form)) == len(token.form)
        else token
        for token in paragraph
    ]


def is_tokenized(paragraphs: Iterable[Sequence[GoldToken]]) -> bool:
    """Whether the text has a space before nearly every full stop and comma."""
    spaced = [
        token.space_after
        for paragraph in paragraphs
        for token, following in zip(paragraph, paragraph[1:])
        if following.form in (".", ",")
    ]
    return bool(spaced) and spaced.count(False) < _MOST_ATTACHED * len(spaced)


def with_ordinary_spacing(paragraph: Sequence[GoldToken]) -> list[GoldToken]:
    tokens, is_quoted = list(paragraph), False
    for at, token in enumerate(paragraph):
        is_quote = token.form == '"'
        closes = set(token.form) <= _CLOSING or (is_quote and is_quoted) or token.form.lower() in _CLITICS
        is_elided = len(token.form) > 1 and token.form.endswith("'") and token.form[:-1].isalpha()
        if at and closes and not paragraph[at - 1].ends_sentence:
            tokens[at - 1] = tokens[at - 1]._replace(space_after=False)
        if not token.ends_sentence and (token.form in _OPENING or (is_quote and not is_quoted) or is_elided):
            tokens[at] = token._replace(space_after=False)
        is_quoted = is_quoted != is_quote and not token.ends_sentence
    return tokens
