"""Rebuilds a treebank's running text from `# text`, `SpaceAfter` and `# newpar`."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from nparse.data.editing import comment_lines
from nparse.data.sentence import Sentence
from nparse.data.word_features import normalize

_NEW_PARAGRAPH = re.compile(r"# *new(par|doc)\b")


class GoldToken(NamedTuple):
    form: str
    words: tuple[str, ...]
    tags: tuple[str, ...]
    space_after: bool
    ends_sentence: bool


def has_text(sentence: Sentence) -> bool:
    return sentence.comment("text") is not None or any("SpaceAfter=No" in token.misc for token in sentence.tokens())


def gold_tokens(sentence: Sentence, spell: Callable[[str], str]) -> list[GoldToken]:
    """Return a sentence's tokens. The spacing is that of `# text`, if that has the tokens' characters."""
    tokens = [token for token in sentence.tokens() if spell(token.form).strip()]
    forms = [" ".join(spell(token.form).split()) for token in tokens]
    spaces = ["SpaceAfter=No" not in token.misc.split("|") for token in tokens]
    text = " ".join(spell(sentence.comment("text") or "").split())
    end = 0
    if text.replace(" ", "") == "".join(forms).replace(" ", ""):
        for index, form in enumerate(forms[:-1]):
            end += len(form)
            spaces[index] = text[end : end + 1] == " "
            if spaces[index]:
                end += 1
    tags = sentence.upos
    return [
        GoldToken(
            form=form,
            words=tuple(map(spell, sentence.words[token.first - 1 : token.last])),
            tags=tuple(tags[token.first - 1 : token.last]),
            space_after=space,
            ends_sentence=token is tokens[-1],
        )
        for token, form, space in zip(tokens, forms, spaces)
    ]


def paragraphs_of(sentences: Iterable[Sentence], spell: Callable[[str], str] = normalize) -> Iterator[list[GoldToken]]:
    paragraph: list[GoldToken] = []
    for sentence in sentences:
        if paragraph and any(map(_NEW_PARAGRAPH.match, comment_lines(sentence))):
            yield paragraph
            paragraph = []
        paragraph += gold_tokens(sentence, spell)
    if paragraph:
        yield paragraph


def text_of(paragraph: Iterable[GoldToken]) -> str:
    return "".join([token.form + " " if token.space_after else token.form for token in paragraph]).rstrip(" ")


def running_text(sentences: Iterable[Sentence], spell: Callable[[str], str] = normalize) -> str:
    """Return the sentences' text, with a blank line between paragraphs and no other line breaks."""
    return "\n\n".join(map(text_of, paragraphs_of(sentences, spell))) + "\n"
