"""Loads a Hugging Face model, from its source or from a checkpoint's description, without running others' code."""

import copy
import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import torch
from torch import Tensor

from nparse.config.schema import Settings
from nparse.errors import NparseError
from nparse.model.checkpoint.hub import from_cache, hub_failure, is_hub_id
from nparse.model.pieces import FILES

if TYPE_CHECKING:
    from transformers import AutoModel, PretrainedConfig, PreTrainedModel, PreTrainedTokenizerFast

log = logging.getLogger(__name__)
_USUAL_POSITIONS = 512
_OVERFLOW_IN_FP16 = ("t5", "mt5", "umt5", "longt5")  # their activations are too large for it
_BY_LAYER = ("layer_types", "attention_window")  # settings that may be a list with an entry for each layer

# How many of a model's first layers to keep: a number, a share below 1, a function of how many it has, or None for all.
KeptLayers = int | float | Callable[[int], int] | None


def fetch(name: str, depth: KeptLayers = None, key: str = "encoder.name") -> tuple[dict[str, str], "PreTrainedModel"]:
    """Load an encoder from a folder or the hub or, if that cannot be reached, from its cache.

    Args:
        name: The folder, or the hub id.
        depth: How many of its first layers to keep.
        key: The setting that named it, for error messages.

    Returns:
        The files that describe it in a checkpoint, by name, and the model.

    Raises:
        NparseError: It cannot be found or loaded, has too few layers, or is no text encoder with a fast tokenizer.
    """
    name = str(Path(name).expanduser()) if name.startswith("~") else name
    if Path(name).is_dir():
        return _load(name, depth, key)
    failure = hub_failure(name) if is_hub_id(name) else "it is not a hub id"
    if failure is None:
        return _load(name, depth, key)
    return from_cache(name, lambda snapshot: _load(str(snapshot), depth, key), failure)


def _load(name: str, depth: KeptLayers, key: str) -> tuple[dict[str, str], "PreTrainedModel"]:
    import transformers

    options = {"local_files_only": Path(name).is_dir(), "trust_remote_code": False}
    try:
        with _quiet():
            config = transformers.AutoConfig.from_pretrained(name, **options)
            if depth is not None:
                _keep_layers(config, _count_kept(depth, config.num_hidden_layers))
            tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
            _check_tokenizer(tokenizer)
            model, loading = _model_class(config.model_type).from_pretrained(
                name, config=config, dtype=torch.float32, output_loading_info=True, use_kernels=False, **options
            )
    except Exception as error:  # transformers raises many kinds for a damaged folder
        raise NparseError(f"{key}={name}: cannot load it: {error}") from None
    if missing := _missing(loading):
        raise NparseError(
            f"{key}={name}: its weights do not fit a {config.model_type} model: "
            f"{len(missing)} would stay random, such as {missing[0]}"
        )
    description = json.dumps(_describe(config, tokenizer), indent=1)
    return dict(zip(FILES, (description, tokenizer.backend_tokenizer.to_str()))), model


def _check_tokenizer(tokenizer: "PreTrainedTokenizerFast") -> None:
    if not hasattr(tokenizer, "backend_tokenizer"):
        raise NparseError(
            f"it has no fast tokenizer, only {type(tokenizer).__name__}, which gives no character offsets "
            "and cannot be stored in a checkpoint"
        )
    # Without its files, a tokenizer is silently built from the special tokens alone.
    if len(tokenizer) <= len(tokenizer.all_special_ids) + 1:
        raise NparseError("it has no usable tokenizer files")


def _count_kept(depth: int | float | Callable[[int], int], layers: int) -> int:
    if callable(depth):
        return depth(layers)
    return max(1, round(depth * layers)) if depth < 1 else int(depth)


def _keep_layers(config: "PretrainedConfig", depth: int) -> None:
    if depth > config.num_hidden_layers:
        raise NparseError(f"it has {config.num_hidden_layers} layers, so encoder.depth cannot be {depth}")
    config.num_hidden_layers = depth
    for key in _BY_LAYER:
        if isinstance(vars(config).get(key), list):
            setattr(config, key, getattr(config, key)[:depth])


def build_empty(config: Settings) -> "PreTrainedModel":
    """Return a model with random weights, for a checkpoint's to be loaded into."""
    import transformers

    settings = _inert(config)
    model_class = _model_class(settings["model_type"])
    return model_class.from_config(transformers.AutoConfig.for_model(**settings), dtype=torch.float32)


def build_with(config: Settings, weights: Mapping[str, Tensor]) -> "PreTrainedModel":
    """Return a model that uses these very tensors, with no time or memory spent on random ones first.

    Raises:
        NparseError: A tensor is missing.
    """
    with torch.device("meta"):
        outline = build_empty(config)
    with _quiet():
        model, loading = type(outline).from_pretrained(
            None, config=outline.config, state_dict=dict(weights), dtype=torch.float16, output_loading_info=True
        )
    if missing := _missing(loading):
        raise NparseError(f"the tensor {missing[0]} is missing")
    return model


def first_layers_of(model: "PreTrainedModel", depth: int, weights: Mapping[str, Tensor]) -> "PreTrainedModel":
    """Return a model that ends after `depth` layers, and shares their parameters. `weights` are the stored ones."""
    config = copy.deepcopy(model.config)
    _keep_layers(config, depth)
    shallow = build_with(json.loads(config.to_json_string(use_diff=False)), weights)
    shared = dict(model.named_parameters(remove_duplicate=False))
    for name, _ in list(shallow.named_parameters(remove_duplicate=False)):
        if name in shared:
            owner, _, attribute = name.rpartition(".")
            setattr(shallow.get_submodule(owner), attribute, shared[name])
    return shallow


def warn_if_one_sided(model: "PreTrainedModel", name: str) -> None:
    """Warn of a decoder-only model: the vector of a piece is the same whatever follows it."""
    was_training = model.training
    ids = torch.tensor([[5, 6, 7], [5, 8, 9]]) % model.get_input_embeddings().num_embeddings
    with torch.no_grad(), _quiet():
        states = model.eval()(input_ids=ids, attention_mask=torch.ones_like(ids), output_hidden_states=True)
    model.train(was_training)
    if torch.equal(*states.hidden_states[-1][:, 0]):
        log.warning(
            "encoder.name=%s is a decoder-only model: a word sees only to its left, which costs accuracy.", name
        )


def overflows_in_fp16(model: "PreTrainedModel") -> bool:
    """Return whether the model must compute in fp32 where others take fp16."""
    return model.config.model_type in _OVERFLOW_IN_FP16


def _missing(loading: Settings) -> list[str]:
    """Return the weights that loading did not find. The pooler's are never used."""
    return sorted(key for key in loading["missing_keys"] if "pooler" not in key.split("."))


@contextmanager
def plain_encoder_errors(name: str) -> Iterator[None]:
    """Turn any failure in the block into an NparseError which says that the model `name` is no plain text encoder."""
    try:
        yield
    except NparseError:
        raise
    except Exception as error:  # each architecture fails in its own way
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        raise NparseError(f"encoder.name={name}: it does not work as a plain text encoder ({cause})") from None


def _describe(config: "PretrainedConfig", tokenizer: "PreTrainedTokenizerFast") -> Settings:
    """Return what a checkpoint must know to build the model and to feed it."""
    probe = tokenizer("a", return_special_tokens_mask=True)
    ids = probe["input_ids"]
    is_special = probe["special_tokens_mask"]
    text_start = is_special.index(0)
    text_end = len(ids) - is_special[::-1].index(0)
    # RoBERTa's kin reserve two positions, and XLNet says -1 for no limit.
    positions = (getattr(config, "max_position_embeddings", None) or 0) - 2
    return {
        "config": _inert(json.loads(config.to_json_string(use_diff=False))),
        "prefix": ids[:text_start],
        "suffix": ids[text_end:],
        "special": sorted(set(tokenizer.all_special_ids) - {tokenizer.unk_token_id}),
        "unknown": ids[text_start] if tokenizer.unk_token_id is None else tokenizer.unk_token_id,
        "padding": tokenizer.pad_token_id or 0,
        "positions": min(tokenizer.model_max_length, positions if positions > 0 else _USUAL_POSITIONS),
    }


def _model_class(model_type: str) -> "type[AutoModel]":
    """Return the class that loads a text model that ships with transformers. Others could fetch code or weights."""
    import transformers
    from transformers.models.auto import modeling_auto as known

    if model_type in known.MODEL_FOR_TEXT_ENCODING_MAPPING_NAMES:
        return transformers.AutoModelForTextEncoding
    if model_type in {*known.MODEL_FOR_MASKED_LM_MAPPING_NAMES, *known.MODEL_FOR_TOKEN_CLASSIFICATION_MAPPING_NAMES}:
        return transformers.AutoModel
    raise NparseError(f"{model_type!r} is not a text encoder that transformers knows")


def _inert(settings: Settings) -> Settings:
    """Return a model's config without the keys that name code, kernels or paths."""
    unsafe = ("auto_map", "implementation", "quantization", "backbone", "kernel_config", "name_or_path", "dtype")
    return {
        key: _inert(value) if isinstance(value, dict) else value
        for key, value in settings.items()
        if not key.startswith("_") and not any(part in key for part in unsafe)
    }


@contextmanager
def _quiet() -> Iterator[None]:
    """Within the block, transformers shows neither warnings nor progress bars."""
    from transformers import logging as their_logging

    verbosity = their_logging.get_verbosity()
    had_bars = their_logging.is_progress_bar_enabled()
    their_logging.set_verbosity_error()
    their_logging.disable_progress_bar()
    try:
        yield
    finally:
        their_logging.set_verbosity(verbosity)
        if had_bars:
            their_logging.enable_progress_bar()
