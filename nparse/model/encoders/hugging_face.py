"""Loads a Hugging Face model, from its source or from a checkpoint's description, without running others' code."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import torch

from nparse.config.schema import Settings
from nparse.errors import NparseError
from nparse.model.encoders.pieces import FILES
from nparse.model.hub import from_cache, hub_failure, is_hub_id

if TYPE_CHECKING:
    from transformers import AutoModel, PretrainedConfig, PreTrainedModel, PreTrainedTokenizerFast

_USUAL_POSITIONS = 512


def fetch(name: str) -> tuple[dict[str, str], "PreTrainedModel"]:
    """Load an encoder from a folder or the hub. Returns the files that describe it in a checkpoint, and the model."""
    name = str(Path(name).expanduser()) if name.startswith("~") else name
    if Path(name).is_dir():
        return _load(name)
    failure = hub_failure(name) if is_hub_id(name) else "it is not a hub id"
    return _load(name) if failure is None else from_cache(name, lambda snapshot: _load(str(snapshot)), failure)


def _load(name: str) -> tuple[dict[str, str], "PreTrainedModel"]:
    import transformers

    options = {"local_files_only": Path(name).is_dir(), "trust_remote_code": False}
    try:
        with _quiet():
            config = transformers.AutoConfig.from_pretrained(name, **options)
            tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
            model, loading = _model_class(config.model_type).from_pretrained(
                name, dtype=torch.float32, output_loading_info=True, use_kernels=False, **options
            )
    except Exception as error:  # transformers raises many kinds for a damaged folder
        raise NparseError(f"encoder.name={name}: cannot load it: {error}") from None
    missing = sorted(key for key in loading["missing_keys"] if "pooler" not in key.split("."))
    if missing:
        raise NparseError(
            f"encoder.name={name}: its weights do not fit a {config.model_type} model: "
            f"{len(missing)} would stay random, such as {missing[0]}"
        )
    # Without its files, a tokenizer is silently built from the special tokens alone.
    if not hasattr(tokenizer, "backend_tokenizer") or len(tokenizer) <= len(tokenizer.all_special_ids) + 1:
        raise NparseError(f"encoder.name={name}: it has no usable tokenizer files")
    description = json.dumps(_describe(config, tokenizer), indent=1)
    return dict(zip(FILES, (description, tokenizer.backend_tokenizer.to_str()))), model


def build_empty(config: Settings) -> "PreTrainedModel":
    """A model for a checkpoint's weights."""
    import transformers

    settings = _inert(config)
    model_class = _model_class(settings["model_type"])
    return model_class.from_config(transformers.AutoConfig.for_model(**settings), dtype=torch.float32)


def _describe(config: "PretrainedConfig", tokenizer: "PreTrainedTokenizerFast") -> Settings:
    probe = tokenizer("a", return_special_tokens_mask=True)
    ids, special = probe["input_ids"], probe["special_tokens_mask"]
    # RoBERTa's kin reserve two positions, and XLNet says -1 for no limit.
    positions = (getattr(config, "max_position_embeddings", None) or 0) - 2
    return {
        "config": _inert(json.loads(config.to_json_string(use_diff=False))),
        "prefix": ids[: special.index(0)],
        "suffix": ids[len(ids) - special[::-1].index(0) :],
        "special": sorted(set(tokenizer.all_special_ids) - {tokenizer.unk_token_id}),
        "unknown": ids[special.index(0)] if tokenizer.unk_token_id is None else tokenizer.unk_token_id,
        "padding": tokenizer.pad_token_id or 0,
        "positions": min(tokenizer.model_max_length, positions if positions > 0 else _USUAL_POSITIONS),
    }


def _model_class(model_type: str) -> "type[AutoModel]":
    """Only text models that ship with transformers: others can fetch code or weights while they are built."""
    import transformers
    from transformers.models.auto import modeling_auto as known

    if model_type in known.MODEL_FOR_TEXT_ENCODING_MAPPING_NAMES:
        return transformers.AutoModelForTextEncoding
    if model_type in {*known.MODEL_FOR_MASKED_LM_MAPPING_NAMES, *known.MODEL_FOR_TOKEN_CLASSIFICATION_MAPPING_NAMES}:
        return transformers.AutoModel
    raise NparseError(f"{model_type!r} is not a text encoder that transformers knows")


def _inert(settings: Settings) -> Settings:
    """A model's config without the keys that name code, kernels or paths."""
    unsafe = ("auto_map", "implementation", "quantization", "backbone", "kernel_config", "name_or_path", "dtype")
    return {
        key: _inert(value) if isinstance(value, dict) else value
        for key, value in settings.items()
        if not key.startswith("_") and not any(part in key for part in unsafe)
    }


@contextmanager
def _quiet() -> Iterator[None]:
    from transformers import logging

    verbosity, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if had_bars:
            logging.enable_progress_bar()
