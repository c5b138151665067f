"""Says, once for each input, what parsing keeps of it or misses in it."""

import logging
from collections.abc import Sequence

from nparse.data.sentence import Sentence

log = logging.getLogger(__name__)


class InputWatcher:
    def __init__(self, retags: bool, reads_tags: bool) -> None:
        self.has_feats = False
        self._retags, self._reads_tags = retags, reads_tags
        self._said: set[str] = set()

    def look_at(self, sentences: Sequence[Sentence]) -> None:
        for sentence in sentences:
            if not sentence.has_tags():
                if self._reads_tags:
                    self._say(
                        logging.WARNING,
                        sentence,
                        "it has no tags, but the model reads them (model.gold_tags=true), so its trees will be poor",
                    )
            elif not self._retags:
                self.has_feats = self.has_feats or sentence.feats.count("_") < len(sentence)
                self._say(
                    logging.INFO, sentence, "the input's tags were kept; --retag replaces them with predicted ones"
                )
            if not self._retags and sentence.has_enhanced_graph():
                self._say(
                    logging.WARNING,
                    sentence,
                    "the input's DEPS were kept, and may contradict the new trees; --retag clears them",
                )

    def _say(self, level: int, sentence: Sentence, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.log(level, "%s: %s.", sentence.where(), message)
