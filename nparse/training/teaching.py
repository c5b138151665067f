"""Turns a teacher's scores into targets in the student's terms."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from nparse.data.vocabulary import Vocabulary
from nparse.model.ensemble import log_softmax, places_among
from nparse.model.model import Model
from nparse.training.examples import Example


def with_teachers_outputs(vocabulary: Vocabulary, teacher: Vocabulary) -> Vocabulary:
    """The student must be able to say whatever its teacher says."""
    outputs = replace(teacher, features={}, characters=[], marks=[""], treebanks=[], lemmas={}, lemma_rules=[])
    return vocabulary.extended(outputs)


class Teaching:
    def __init__(self, teacher: Model, student: Vocabulary) -> None:
        self.teacher, self._student = teacher, student
        self._places = {
            name: places_among(getattr(teacher.vocabulary, name), getattr(student, name)) for name in ("labels", "tags")
        }

    def treebanks(self, examples: Sequence[Example]) -> list[int]:
        """The teacher's embedding of the same name, or else its default."""
        own, theirs = self._student.treebanks, self.teacher.vocabulary.treebanks
        return [theirs.index(own[each.treebank]) if own and own[each.treebank] in theirs else 0 for each in examples]

    def loss(self, name: str, scores: Tensor, teachers_scores: np.ndarray) -> Tensor:
        """The cross-entropy with the teacher's distribution over the `labels` or the `tags`."""
        known = self._places[name] >= 0
        wanted = np.zeros(scores.shape, np.float32)
        wanted[:, self._places[name][known]] = np.exp(log_softmax(teachers_scores))[:, known]
        return -(scores.log_softmax(1).clamp(min=-100) * torch.from_numpy(wanted).to(scores.device)).sum()
