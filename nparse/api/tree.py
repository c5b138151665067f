"""What the parser returns."""

from typing import Any

from nparse.data.sentence import Sentence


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
        """Return the tree as plain JSON, as `Sentence.to_dict` does, with any confidences, rank and score."""
        by_word = {name: getattr(self, name) for name in ("confidence", "label_confidence", "tag_confidence")}
        ranking = {"rank": self.rank, "score": self.score} if self.rank else {}
        return self._as_dict(by_word, ranking)

    def _repr_svg_(self) -> str:
        from nparse.drawing.svg import draw_svg

        return draw_svg(self)
