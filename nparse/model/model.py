"""A network together with the transition system and the transform that it was built for."""

from pathlib import Path
from typing import Any

import numpy as np

from nparse.errors import NparseError
from nparse.model.checkpoint import WEIGHTS, ModelDescription, read_checkpoint
from nparse.model.network import Network
from nparse.transitions.core.base import FIRST_WORD_ROW
from nparse.transitions.registry import build_system
from nparse.trees.transform import Transform


class Model:
    def __init__(self, description: ModelDescription, pretrained: Any = None) -> None:
        self.description, self.vocabulary = description, description.vocabulary
        self.system = build_system(description.system)
        self.transform = Transform.from_config(description.transform, self.system.projective)
        self.label_names = np.array(self.vocabulary.labels, dtype=object)
        self.tag_columns = np.array(self.vocabulary.tags, dtype=object).T
        stages = [(stage.word_slots, len(stage.kinds)) for stage in self.system.stages()]
        self.network = Network(
            description.encoder,
            self.vocabulary,
            stages,
            FIRST_WORD_ROW,
            description.gold_tags,
            description.files,
            pretrained,
        )

    @classmethod
    def load(cls, folder: Path, boundary: Path | None = None) -> "Model":
        description, tensors = read_checkpoint(folder, boundary)
        try:
            model = cls(description)
        except Exception as error:  # the settings are a stranger's, and reach torch and transformers
            raise NparseError(f"{folder}: cannot build its model: {error}") from None
        expected = model.network.state_dict()
        for name in sorted(expected.keys() | tensors.keys()):
            if name not in tensors or name not in expected or tensors[name].shape != expected[name].shape:
                fault = "is missing" if name not in tensors else "does not fit the model"
                raise NparseError(f"{folder / WEIGHTS}: the tensor {name} {fault}")
        model.network.load_state_dict(tensors)
        model.network.eval()
        return model
