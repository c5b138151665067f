"""The links between the words of a whole tree, for walking it."""

from collections.abc import Callable, Sequence
from types import NoneType

from nparse.errors import NparseError


class Links:
    """Each word's dependents, by id. Id 0 stands above the roots."""

    def __init__(self, heads: Sequence[int | None], where: Callable[[int], str], source: object) -> None:
        """Refuse heads that are no tree. `where` names a word, and `source` is what the heads were read from."""
        self.source = source
        self.children: list[list[int]] = [[] for _ in range(len(heads) + 1)]
        for word, head in enumerate(heads, 1):
            if head is None:
                raise NparseError(f"{where(word)}: the tree cannot be walked, since word {word} has no head")
            if head > len(heads):
                raise NparseError(f"{where(word)}: word {word} has head {head}, which is outside the sentence")
            self.children[head].append(word)
        unreached = set(range(1, len(heads) + 1)).difference(self.subtree(0))
        if unreached:
            word = min(unreached)
            raise NparseError(f"{where(word)}: the tree cannot be walked: the heads above word {word} form a cycle")

    def subtree(self, word: int) -> list[int]:
        """Return the word and all that lie below it, in the order of the sentence."""
        reached = [word]
        for member in reached:
            reached.extend(self.children[member])
        return sorted(reached)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle as None: links are quick to find again, and a stored tree should not depend on this class."""
        return NoneType, ()
