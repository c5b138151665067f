"""What the parser returns."""

from typing import Any

from nparse.data.sentence import Sentence


class Tree(Sentence):
    """A parsed sentence. `rank` and `score` are set by n-best parsing, and the confidences on request."""

    rank: int | None = None
    """Its place in an n-best list, from 1."""
    score: float | None = None
    """In an n-best list: the mean score of its moves."""
    confidence: list[float] | None = None
    """For each word, the probability that its head is right."""
    label_confidence: list[float] | None = None
    """For each word, the probability that its relation is right."""
    tag_confidence: list[float] | None = None
    """For each word, the probability that its UPOS is right."""

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self.rank, self.score, self.confidence, self.offsets

    def to_dict(self) -> dict[str, Any]:
        """Return the tree as plain JSON, as `Sentence.to_dict` does, with any confidences, rank and score."""
        by_word = {name: getattr(self, name) for name in ("confidence", "label_confidence", "tag_confidence")}
        ranking = {"rank": self.rank, "score": self.score} if self.rank else {}
        return self._as_dict(by_word, ranking)

    def _repr_svg_(self) -> str:
        from nparse.drawing.svg import draw_svg

        return draw_svg(self)
