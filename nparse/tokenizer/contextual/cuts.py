"""Where the words of a multiword token meet, in the token's own characters."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import pairwise

from nparse.tokenizer.contextual.network import CHANGED_WORD_END, WORD_END


@lru_cache(maxsize=10_000)
def cuts_of(token: str, words: tuple[str, ...]) -> dict[int, int]:
    """Return the places within the token at which a word ends, each with the network's class for it.

    A cut is a `CHANGED_WORD_END` if the words there are not as they are written: Hebrew has an article without
    letters, and French `du` is `de le`. Changed words after the stem have one cut, before the last letter.
    """
    token = "".join(letter.lower()[0] for letter in token)
    written = [word.lower().strip("_") for word in words]  # some treebanks mark a clitic's side with _
    shared = [SequenceMatcher(None, token, word, autojunk=False).find_longest_match().size for word in written]
    stem = shared.index(max(shared))
    cuts = {}
    start = 0
    for word in written[:stem]:
        if token.startswith(word, start):
            start += len(word)
            cuts[start] = WORD_END
        else:
            cuts[max(start, 1)] = CHANGED_WORD_END
    end = len(token)
    for word in reversed(written[stem + 1 :]):
        if not token.endswith(word, start, end):
            cuts[end - 1] = CHANGED_WORD_END
            break
        end -= len(word)
        cuts[end] = WORD_END
    inner = {place: kind for place, kind in cuts.items() if 0 < place < len(token)}
    return inner or dict.fromkeys(range(1, len(token))[-1:], CHANGED_WORD_END)


def parts_of(token: str, cuts: Sequence[int]) -> list[str]:
    """Return the stretches of the token between these places."""
    return [token[start:end] for start, end in pairwise([0, *cuts, len(token)])]
