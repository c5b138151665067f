"""Small CoNLL-U texts and random trees for the tests of the readers, the tree tools and the scorer."""

import itertools
import os
import random
from collections.abc import Iterator, Sequence
from pathlib import Path

import pytest


def row(id, form="word", head="_", deprel="_", upos="_", misc="_") -> str:
    return f"{id}\t{form}\t_\t{upos}\t_\t_\t{head}\t{deprel}\t_\t{misc}\n"


def tree_text(heads: Sequence, labels: Sequence[str] | None = None, tags: Sequence[str] | None = None) -> str:
    columns = zip(heads, labels or ["dep"] * len(heads), tags or ["X"] * len(heads))
    return "".join(row(word, f"w{word}", *cells) for word, cells in enumerate(columns, 1)) + "\n"


TWO_SENTENCES = (
    "# sent_id = a\n# text = Zoë sings\n"
    + row(1, "Zoë", 2, "nsubj", "PROPN")
    + row(2, "sings", 0, "root", "VERB")
    + "\n# sent_id = b\n"
    + row("1-2", "du")
    + row(1, "de", 3, "case", "ADP")
    + row(2, "le", 3, "det", "DET")
    + row(3, "café", 0, "root", "NOUN")
    + "\n"
)


def write(folder: Path, content: str | bytes, name: str = "input.conllu") -> Path:
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def treebank(name: str) -> Path:
    path = Path(os.environ.get("NPARSE_TREEBANKS", ""), f"{name}.conllu")
    if not path.is_file():
        pytest.skip(f"NPARSE_TREEBANKS has no {path.name}")
    return path


def ancestors(heads: Sequence[int], word: int) -> list[int]:
    """The heads above a word, up to 0. In a cycle the list stops short of 0."""
    found: list[int] = []
    while word and len(found) <= len(heads):
        word = heads[word - 1]
        found.append(word)
    return found


def reaches_root(heads: Sequence[int]) -> bool:
    return all(0 in ancestors(heads, word) for word in range(1, len(heads) + 1))


def crossing_arcs(heads: Sequence[int]) -> list[int]:
    """The dependents of non-projective arcs, straight from the definition."""
    return [
        word
        for word, head in enumerate(heads, 1)
        if any(head not in ancestors(heads, between) for between in range(min(word, head) + 1, max(word, head)))
    ]


def every_tree(length: int) -> Iterator[list[int]]:
    """All trees, with one root or several."""
    return (list(heads) for heads in itertools.product(range(length + 1), repeat=length) if reaches_root(heads))


def random_heads(rng: random.Random, length: int) -> list[int]:
    """A single-rooted tree, usually non-projective."""
    order = rng.sample(range(1, length + 1), length)
    heads = [0] * length
    for position in range(1, length):
        heads[order[position] - 1] = rng.choice(order[:position])
    return heads
