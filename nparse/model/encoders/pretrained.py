"""Word vectors from a Hugging Face encoder."""

import json
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.config import PretrainedConfig
from nparse.data.vocabulary import normalize
from nparse.errors import NparseError
from nparse.model.hub import cached_snapshot, hub_failure, is_hub_id
from nparse.model.padding import indices

FILES = ("transformer.json", "tokenizer.json")
_LEAD = "a"
_MAX_CACHED_WORDS = 50_000
_PIECES_AT_EACH_END = 8
_MAX_PADDED_PIECES = 8192


def _model_class(model_type: str) -> Any:
    """Only text models that ship with transformers: others can fetch code or weights while they are built."""
    import transformers
    from transformers.models.auto import modeling_auto as known

    if model_type in known.MODEL_FOR_TEXT_ENCODING_MAPPING_NAMES:
        return transformers.AutoModelForTextEncoding
    if model_type in {*known.MODEL_FOR_MASKED_LM_MAPPING_NAMES, *known.MODEL_FOR_TOKEN_CLASSIFICATION_MAPPING_NAMES}:
        return transformers.AutoModel
    raise NparseError(f"{model_type!r} is not a text encoder that transformers knows")


def _inert(settings: Any) -> Any:
    """A model's config without the keys that name code, kernels or paths."""
    if not isinstance(settings, dict):
        return settings
    unsafe = ("auto_map", "implementation", "quantization", "backbone", "kernel_config", "name_or_path", "dtype")
    return {
        key: _inert(value)
        for key, value in settings.items()
        if not key.startswith("_") and not any(part in key for part in unsafe)
    }


def fetch(name: str) -> tuple[dict[str, str], nn.Module]:
    """Load an encoder from a folder or the hub. Returns the files that describe it in a checkpoint, and the model."""
    import transformers

    name = str(Path(name).expanduser()) if name.startswith("~") else name
    local = Path(name).is_dir()
    if not local:
        failure = hub_failure(name) if is_hub_id(name) else "it is not a hub id"
        local = failure is not None
        if failure and cached_snapshot(name) is None:
            raise NparseError(
                f"encoder.name={name}: there is no such folder, and the Hugging Face hub did not give it ({failure})"
            )
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    options: dict[str, Any] = {"local_files_only": local, "trust_remote_code": False}
    try:
        config = transformers.AutoConfig.from_pretrained(name, **options)
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
        model = _model_class(config.model_type).from_pretrained(name, dtype=torch.float32, **options)
    except Exception as error:  # transformers raises many kinds for a damaged folder
        raise NparseError(f"encoder.name={name}: cannot load it: {error}") from None
    # Without its files, a tokenizer is silently built from the special tokens alone.
    if not hasattr(tokenizer, "backend_tokenizer") or len(tokenizer) <= len(tokenizer.all_special_ids) + 1:
        raise NparseError(f"encoder.name={name}: it has no usable tokenizer files")
    probe = tokenizer("a", return_special_tokens_mask=True)
    ids, special = probe["input_ids"], probe["special_tokens_mask"]
    description = {
        "config": _inert(json.loads(config.to_json_string(use_diff=False))),
        "prefix": ids[: special.index(0)],
        "suffix": ids[len(ids) - special[::-1].index(0) :],
        "special": sorted(set(tokenizer.all_special_ids) - {tokenizer.unk_token_id}),
        "unknown": ids[special.index(0)] if tokenizer.unk_token_id is None else tokenizer.unk_token_id,
        "padding": tokenizer.pad_token_id or 0,
        # RoBERTa's kin reserve two positions.
        "positions": min(tokenizer.model_max_length, getattr(config, "max_position_embeddings", 514) - 2),
    }
    return dict(zip(FILES, (json.dumps(description, indent=1), tokenizer.backend_tokenizer.to_str()))), model


class PretrainedEmbedder(nn.Module):
    def __init__(self, config: PretrainedConfig, files: Mapping[str, str], model: Any = None) -> None:
        """Without `model`, it is built empty from `files`, for a checkpoint's weights."""
        super().__init__()
        import tokenizers
        import transformers

        self.description = json.loads(files[FILES[0]])
        self.tokenizer = tokenizers.Tokenizer.from_str(files[FILES[1]])
        self.tokenizer.no_truncation()
        self.tokenizer.no_padding()
        self.tokenizer.encode_special_tokens = True  # the word "[SEP]" is text
        self.lead_pieces = len(self.tokenizer.encode(_LEAD, add_special_tokens=False))
        if model is None:
            settings = _inert(self.description["config"])
            model_class = _model_class(settings["model_type"])
            model = model_class.from_config(transformers.AutoConfig.for_model(**settings), dtype=torch.float32)
        if getattr(model, "pooler", None) is not None:
            model.pooler = None
        self.model = model.requires_grad_(not config.frozen)
        self.frozen, self.pooling, self.size = config.frozen, config.pooling, model.config.hidden_size
        self.mix = nn.Parameter(torch.zeros(min(config.mixed_layers, model.config.num_hidden_layers + 1)))
        self.prefix, self.suffix = self.description["prefix"], self.description["suffix"]
        self.window = min(config.window, self.description["positions"]) - len(self.prefix) - len(self.suffix)
        self.cache: dict[str, list[int]] = {}

    def train(self, mode: bool = True) -> "PretrainedEmbedder":
        super().train(mode)
        self.model.train(mode and not self.frozen)
        return self

    def _pieces(self, word: str) -> list[int]:
        # After another word, every kind of tokenizer marks the word's start as it does in running text.
        text = f"{_LEAD} {normalize(word[:1000])}".encode(errors="replace").decode()
        encoded = self.tokenizer.encode(text, add_special_tokens=False).ids[self.lead_pieces :]
        pieces = [piece for piece in encoded if piece not in self.description["special"]]
        if len(pieces) > 2 * _PIECES_AT_EACH_END:
            pieces = pieces[:_PIECES_AT_EACH_END] + pieces[-_PIECES_AT_EACH_END:]
        if len(self.cache) > _MAX_CACHED_WORDS:
            self.cache = {}
        pieces = self.cache[word] = pieces or [self.description["unknown"]]
        return pieces

    def count_pieces(self, words: Sequence[str]) -> int:
        return sum(len(self.cache.get(word) or self._pieces(word)) for word in words)

    def _windows(self, pieces: list[int]) -> list[tuple[list[int], int, int]]:
        """Overlapping windows, each with the range of it that is used: the part furthest from a cut."""
        windows, done, margin = [], 0, self.window // 4
        while done < len(pieces):
            start = max(0, min(done - margin, len(pieces) - self.window))
            end = len(pieces) if start + self.window >= len(pieces) else start + self.window - margin
            shift = len(self.prefix) - start
            windows.append((self.prefix + pieces[start : start + self.window] + self.suffix, done + shift, end + shift))
            done = end
        return windows

    def _encode(self, windows: Sequence[tuple[list[int], int, int]]) -> Tensor:
        sizes = np.array([len(ids) for ids, _, _ in windows])
        mask = np.arange(sizes.max()) < sizes[:, None]
        ids = np.full(mask.shape, self.description["padding"])
        ids[mask] = np.concatenate([window[0] for window in windows])
        device = self.mix.device
        output = self.model(
            input_ids=indices(ids, device), attention_mask=indices(mask, device), output_hidden_states=True
        )
        layers = output.hidden_states[-len(self.mix) :]
        mixed: Any = sum(weight * layer for weight, layer in zip(self.mix.softmax(0), layers))
        used = [np.arange(start, end) + row * mask.shape[1] for row, (_, start, end) in enumerate(windows)]
        return mixed.flatten(0, 1).index_select(0, indices(np.concatenate(used), device))

    def forward(self, words: Sequence[str], lengths: Sequence[int]) -> Tensor:
        split = [self.cache.get(word) or self._pieces(word) for word in words]
        windows = [
            window
            for end, length in zip(accumulate(lengths), lengths)
            for window in self._windows([piece for pieces in split[end - length : end] for piece in pieces])
        ]
        step = max(1, _MAX_PADDED_PIECES // max(len(window[0]) for window in windows))
        vectors = torch.cat([self._encode(windows[start : start + step]) for start in range(0, len(windows), step)])
        counts = indices([len(pieces) for pieces in split], vectors.device)
        ends = counts.cumsum(0)
        if self.pooling == "mean":
            everything = torch.arange(len(vectors), device=vectors.device)
            return functional.embedding_bag(everything, vectors.float(), ends - counts, mode="mean")
        return vectors.index_select(0, ends - counts if self.pooling == "first" else ends - 1)
