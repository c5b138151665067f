"""What the parser returns."""

from nparse.data.sentence import Sentence


class Tree(Sentence):
    """A parsed sentence. `rank` and `score` are set by n-best parsing, and `confidence` on request."""

    rank: int | None = None
    score: float | None = None
    confidence: list[float] | None = None

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self.rank, self.score, self.confidence, self.offsets

    def _repr_svg_(self) -> str:
        from nparse.drawing.svg import draw_svg

        return draw_svg(self)
