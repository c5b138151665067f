"""Which tree decoder a model gets. Another way to find trees is a `TreeDecoder` and an entry in `_KINDS`."""

from nparse.decoding.graph import GraphDecoder
from nparse.decoding.trees import SearchDecoder, TreeDecoder
from nparse.model.base import Model

_KINDS: tuple[type[TreeDecoder], ...] = (GraphDecoder, SearchDecoder)


def decoder_kind(model: Model) -> type[TreeDecoder]:
    """Return the first kind that can decode a model whose members, if it has any, do not vote."""
    return next(kind for kind in _KINDS if kind.can_decode(model))
