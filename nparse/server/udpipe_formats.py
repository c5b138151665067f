"""UDPipe's formats beside CoNLL-U: a sentence a line, a word a line, and plain text."""

import re
from collections.abc import Iterable, Iterator

from nparse.data.editing import set_comments
from nparse.data.sentence import Sentence, Token

# By format, its options.
INPUTS: dict[str, tuple[str, ...]] = {"conllu": ("v2",), "horizontal": (), "vertical": ()}
OUTPUTS: dict[str, tuple[str, ...]] = {
    "conllu": ("v2",),
    "horizontal": ("paragraphs",),
    "vertical": ("paragraphs",),
    "plaintext": ("normalized_spaces",),
}
_NO_BREAK_SPACE = "\u00a0"  # stands for a space inside a word, in the horizontal format
_ESCAPE = re.compile(r"\\(?:u([0-9A-F]{4})|(.))")
_UNESCAPED = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|"}


def read_horizontal(data: str) -> Iterator[Sentence]:
    """Read one sentence a line. An empty line starts a paragraph."""
    lines = re.split(r"\r\n|\r|\n", data)
    return _sentences([word.replace(_NO_BREAK_SPACE, " ") for word in re.findall(r"[^ \t]+", line)] for line in lines)


def read_vertical(data: str) -> Iterator[Sentence]:
    """Read one word a line, up to its first tab. An empty line ends a sentence."""
    blocks = (block.split("\n") for block in re.split(r"\n\s*\n", data.replace("\r\n", "\n")))
    return _sentences([line.partition("\t")[0].strip() for line in lines if line.strip()] for lines in blocks)


def _sentences(word_lists: Iterable[list[str]]) -> Iterator[Sentence]:
    number = 0
    comments = ["# newpar"]
    for words in word_lists:
        if not words:
            comments = ["# newpar"]
            continue
        number += 1
        sentence = Sentence(words)
        set_comments(sentence, [*comments, f"# sent_id = {number}"])
        comments = []
        yield sentence


def horizontal_text(sentence: Sentence) -> str:
    """Return the words on one line."""
    return " ".join(word.replace(" ", _NO_BREAK_SPACE) for word in sentence.words) + "\n"


def vertical_text(sentence: Sentence) -> str:
    """Return each word on a line of its own."""
    return "\n".join(sentence.words) + "\n\n"


def normalized_text(sentence: Sentence) -> str:
    """Return the tokens on one line, with one space or none between them."""
    return "".join(token.form + _space_after(token) for token in sentence.tokens()).rstrip(" ") + "\n"


def exact_text(sentence: Sentence) -> str:
    """Return the tokens with the white space that MISC records."""
    parts = []
    for token in sentence.tokens():
        misc = _misc_of(token)
        parts.append(_unescaped(misc.get("SpacesBefore", "")))
        parts.append(_unescaped(misc["SpacesInToken"]) if "SpacesInToken" in misc else token.form)
        parts.append(_unescaped(misc.get("SpacesAfter", _space_after(token))))
    return "".join(parts)


def _misc_of(token: Token) -> dict[str, str]:
    entries = (entry.partition("=") for entry in token.misc.split("|"))
    return {key: value for key, _, value in entries}


def _space_after(token: Token) -> str:
    return "" if _misc_of(token).get("SpaceAfter") == "No" else " "


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        code, letter = escape.groups()
        return chr(int(code, 16)) if code else _UNESCAPED.get(letter, letter)

    return _ESCAPE.sub(character, text)
