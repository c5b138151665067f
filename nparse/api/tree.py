"""What the parser returns."""

from collections.abc import Sequence
from typing import Any

from nparse.data.conllu.rows import FORM, ID
from nparse.data.editing import comment_lines, extra_cells, other_rows
from nparse.data.sentence import Sentence, Word, comment_key

_OWN_KEYS = ("sent_id", "text", "rank", "score")


class Tree(Sentence):
    """A parsed sentence. `rank` and `score` are set by n-best parsing, and the confidences on request."""

    rank: int | None = None
    score: float | None = None
    confidence: list[float] | None = None
    label_confidence: list[float] | None = None
    tag_confidence: list[float] | None = None

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self.rank, self.score, self.confidence, self.offsets

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON. An empty cell is None, and so are `start` and `end` unless the tree is from raw text."""
        spans: Sequence[tuple[int | None, int | None]] = self.offsets or [(None, None)] * len(self)
        words = [{**_cells(word), "start": start, "end": end} for word, (start, end) in zip(self, spans)]
        for name in ("confidence", "label_confidence", "tag_confidence"):
            for word, confidence in zip(words, getattr(self, name) or ()):
                word[name] = confidence
        for word, extras in zip(words, extra_cells(self)):
            word["extra"] = extras
        rows, own_keys = other_rows(self), _OWN_KEYS if self.rank else _OWN_KEYS[:2]
        tokens = []
        for row in (row for row in rows if "-" in row[ID]):
            first, last = map(int, row[ID].split("-"))
            (start, end), misc = spans[first - 1], _cells(row)["misc"]
            tokens.append({"first": first, "last": last, "form": row[FORM], "misc": misc, "start": start, "end": end})
        result = {
            "sent_id": self.comment("sent_id"),
            "text": self.comment("text"),
            "comments": [line[1:].strip() for line in comment_lines(self) if comment_key(line) not in own_keys],
            "words": words,
            "multiword_tokens": tokens,
        }
        if empty_nodes := [_cells(row) for row in rows if "." in row[ID]]:
            result["empty_nodes"] = empty_nodes
        return {**result, "rank": self.rank, "score": self.score} if self.rank else result

    def _repr_svg_(self) -> str:
        from nparse.drawing.svg import draw_svg

        return draw_svg(self)


def _cells(row: Word | list[str]) -> dict[str, Any]:
    cells = {name: None if cell == "_" else cell for name, cell in zip(Word._fields, row)}
    cells["form"] = row[FORM]
    return cells
