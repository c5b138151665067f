"""Says what a parse keeps of its input, misses in it, or could not mend."""

import logging
from collections.abc import Iterable, Iterator, Sequence

from nparse.api.results import breaks_rules
from nparse.api.tree import Tree
from nparse.data.conllu.rows import LEMMA
from nparse.data.constraints.checked import has_checked_word
from nparse.data.editing import has_blank, has_decomposed_word
from nparse.data.sentence import Sentence
from nparse.model.base import Model
from nparse.options import ParseOptions

log = logging.getLogger(__name__)

_TAGS_KEPT = "the input's tags were kept; --retag replaces them with predicted ones"
_TAGS_MISSING = "it has no tags, but the model reads them (model.gold_tags=true), so its trees will be poor"
_LEMMAS_KEPT = "the input's lemmas were kept, so the dictionary needs --retag"
_DEPS_KEPT = "the input's DEPS were kept, and may contradict the new trees; --retag clears them"
_DECOMPOSED = (
    "it has decomposed accents, which are written back so, and which UD's validator rejects; --nfc composes them"
)


class InputWatcher:
    """Looks at each chunk before it is parsed, and logs each remark once. `has_feats` says if it has seen FEATS."""

    def __init__(self, model: Model, options: ParseOptions) -> None:
        self.has_feats = False
        self._keeps_cells = not options.replaces_tags
        self._keeps_deps = not options.retag
        self._reads_tags = model.spec.gold_tags
        self._has_dictionary = bool(options.lemmas)
        self._said: set[str] = set()

    def look_at(self, sentences: Sequence[Sentence]) -> None:
        """Log what is worth saying about these sentences, and has not been said."""
        if _DECOMPOSED not in self._said and (first := next(filter(has_decomposed_word, sentences), None)):
            self._say(logging.WARNING, first, _DECOMPOSED)
        for sentence in sentences:
            if not sentence.has_tags():
                if self._reads_tags:
                    self._say(logging.WARNING, sentence, _TAGS_MISSING)
            elif self._keeps_cells:
                self.has_feats = self.has_feats or sentence.feats.count("_") < len(sentence)
                if _TAGS_KEPT not in self._said and not has_checked_word(sentence):
                    self._say(logging.INFO, sentence, _TAGS_KEPT)
            if self._has_dictionary and self._keeps_cells and not has_blank(sentence, LEMMA):
                self._say(logging.WARNING, sentence, _LEMMAS_KEPT)
            if self._keeps_deps and sentence.has_enhanced_graph():
                self._say(logging.WARNING, sentence, _DEPS_KEPT)

    def _say(self, level: int, sentence: Sentence, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.log(level, "%s: %s.", sentence.where(), message)


def counting_breaches(trees: Iterable[Tree]) -> Iterator[Tree]:
    """Yield the trees, and at their end warn of those that still break UD's rules."""
    count = 0
    first = ""
    for tree in trees:
        if breaks_rules(tree):
            count += 1
            first = first or tree.where()
        yield tree
    if count:
        log.warning(
            "Trees that still break UD's rules: %d, the first of which is %s. "
            "Given tags, checked words and constraints win over the rules.",
            count,
            first,
        )
