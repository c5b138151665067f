"""What it costs to write a dev set otherwise."""

import io
import logging
import random
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import nparse
from nparse.data.typography import INVISIBLE
from nparse.tokenizer.learned.respelling import is_tokenized, with_ordinary_spacing
from nparse.tokenizer.learned.running_text import paragraphs_of, running_text, text_of
from nparse.training.data.variation import without_final_mark

from .common import header, row

_FORM = re.compile(r"^([0-9-]+\t)([^\t]+)", re.MULTILINE)


def _typeset(form: str) -> str:
    """Which way a lone quote turns makes no difference to what is measured."""
    return form.replace("'", "’").replace('"', "“").replace("...", "…").replace("--", "—")


def _hyphenated(form: str) -> str:
    return re.sub(r"([^\W\d_]{3})(?=[^\W\d_]{3})", "\\1\u00ad", form)


def _with_invisible_marks(form: str) -> str:
    """After about a tenth of the words."""
    chance = random.Random(form)
    return form + chance.choice("\u200b\u200e\ufeff") if chance.random() < 0.1 else form


def _visible(form: str) -> str:
    return re.sub(f"[{INVISIBLE}]", "", form) or form


SPELLINGS: dict[str, Callable[[str], str]] = {
    "typographic quotes and dashes": _typeset,
    "soft hyphens": _hyphenated,
    "invisible marks": _with_invisible_marks,
    "lower case": str.lower,
    "capitals": str.upper,
}


def typography(dev: Path, checkpoints: list[Path]) -> None:
    """LAS on DEV in its own spelling, and the change when it is written otherwise, from gold words and from text."""
    logging.getLogger("nparse").setLevel(logging.ERROR)
    own = list(nparse.read_conllu(dev))
    for checkpoint in checkpoints:
        parser = nparse.load(checkpoint)
        header(f"{checkpoint}: spelling", "LAS, gold words", "LAS, text", "Words", "Sentences", "Lemmas")
        usual = _scores(parser, own, running_text(own))
        row("its own", *usual)
        for name, respell in SPELLINGS.items():
            gold = _respelled(own, respell)
            _changes(name, _scores(parser, gold, running_text(gold)), usual)
        if is_tokenized(paragraphs := list(paragraphs_of(own))):
            text = "\n\n".join(text_of(with_ordinary_spacing(paragraph)) for paragraph in paragraphs)
            _changes("ordinary spacing", _scores(parser, own, text), usual)
        _without_final_marks(parser, own)


def _respelled(sentences: Sequence[nparse.Sentence], respell: Callable[[str], str]) -> list[nparse.Sentence]:
    """The spacing then comes from SpaceAfter alone."""
    text = re.sub(r"(?m)^# text .*\n", "", "".join(sentence.to_conllu() for sentence in sentences))
    return list(nparse.read_conllu(io.StringIO(_FORM.sub(lambda cell: cell[1] + respell(cell[2]), text))))


def _scores(parser: nparse.Parser, gold: list[nparse.Sentence], text: str) -> list[float]:
    from_words = nparse.evaluate(gold, parser.parse([sentence.words for sentence in gold]))
    # Within a multiword token, the respelt words have other marks than the token, so none may count in aligning them.
    from_text = nparse.evaluate(*(_respelled(each, _visible) for each in (gold, parser.parse_text(text))))
    return [from_words["LAS"], *(from_text[name] for name in ("LAS", "Words", "Sentences", "Lemmas"))]


def _changes(name: str, scores: list[float], usual: list[float]) -> None:
    row(name, *(f"{score - before:+.2f}" for score, before in zip(scores, usual)))


def _without_final_marks(parser: nparse.Parser, own: list[nparse.Sentence]) -> None:
    """On the words that are left, against the same words of the whole sentences."""
    cut = list(map(without_final_mark, own))
    whole, alone = (parser.parse([sentence.words for sentence in each]) for each in (own, cut))
    right = [
        sum(
            (ours.head, ours.deprel.partition(":")[0]) == (word.head, word.deprel.partition(":")[0])
            for tree, gold in zip(trees, cut)
            for ours, word in zip(tree, gold)
        )
        for trees in (whole, alone)
    ]
    row("no final punctuation", f"{100 * (right[1] - right[0]) / sum(map(len, cut)):+.2f}", *[""] * 4)
