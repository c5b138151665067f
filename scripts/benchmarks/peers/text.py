"""Bare CoNLL-U handling for the peers, so that nparse's reader and its imports are no part of their figures."""

from pathlib import Path

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)

Rows = list[list[str]]


def read_blocks(path: Path) -> list[str]:
    return [block.strip("\n") for block in path.read_text(encoding="utf-8").split("\n\n") if block.strip()]


def split_rows(block: str) -> Rows:
    return [line.split("\t") for line in block.split("\n")]


def word_rows(rows: Rows) -> Rows:
    return [row for row in rows if row[ID].isdigit()]


def join_rows(rows: Rows) -> str:
    return "\n".join(["\t".join(row) for row in rows]) + "\n\n"


def words_only(blocks: list[str]) -> str:
    """The sentences without their annotation: no parser can see a gold tag or head."""
    sentences = []
    for block in blocks:
        rows = [row for row in split_rows(block) if row[ID].startswith("#") or "." not in row[ID]]
        for row in word_rows(rows):
            row[LEMMA:MISC] = ["_"] * (MISC - LEMMA)
        sentences.append(join_rows(rows))
    return "".join(sentences)
