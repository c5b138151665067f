"""Encodes a run's sentences once, into the cache of its frozen transformer."""

import logging
import time
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from nparse.config.schema import TrainConfig
from nparse.data.batching import chunks
from nparse.files import user_cache
from nparse.model.base import Model
from nparse.model.frozen.base import FrozenTransformer
from nparse.model.frozen.cache import VectorCache, Words
from nparse.model.frozen.encoder import FrozenEncoder
from nparse.model.frozen.running_text import RunningTextEncoder
from nparse.model.frozen.torch_transformer import TorchTransformer
from nparse.registry import find

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_REPORTS = 60
_CHUNK_WORDS = 2000


def _cache_folder(config: TrainConfig) -> Path:
    """Return the folder that holds the vectors of all transformers."""
    belongs_to_plugin = find("encoder", config.encoder.kind).takes("cache")
    chosen = None if belongs_to_plugin else config.encoder.options.get("cache")
    return Path(chosen).expanduser() if chosen else user_cache() / "vectors"


def use_cache(model: Model, config: TrainConfig) -> None:
    """From now on, the model's frozen transformers keep what they encode. An export's does not."""
    for transformer in model.frozen_transformers():
        if isinstance(transformer, TorchTransformer):
            transformer.cache = VectorCache(_cache_folder(config) / transformer.cache_key(), transformer.size)


def use_cache_for_text(model: Model, config: TrainConfig) -> None:
    """From now on, the model's contextual tokenizers keep what they encode too."""
    for tokenizer in model.spec.contextual_tokenizers():
        encoder = tokenizer.encoder
        if isinstance(encoder, RunningTextEncoder) and isinstance(encoder.transformer, TorchTransformer):
            encoder.cache = text_cache(encoder.transformer, tokenizer.depth, config)


def text_cache(transformer: TorchTransformer, depth: int, config: TrainConfig) -> VectorCache:
    """Return the cache of running text's vectors after so many layers."""
    return VectorCache(_cache_folder(config) / f"{transformer.cache_key()}-text-{depth}", transformer.size)


def encode_ahead(transformer: FrozenTransformer, sentences: Iterable[Words], shows_bar: bool) -> None:
    """Encode the sentences that the transformer's cache lacks. Without a progress bar, it logs once a minute."""
    cache = transformer.cache
    distinct = list(dict.fromkeys(map(tuple, sentences)))
    assert cache is not None
    missing = {words for words in distinct if cache.read(words) is None}
    total = sum(map(len, distinct))
    to_encode = sum(map(len, missing))
    size = f"{cache.bytes_for(total) / 1e6:,.0f} MB"
    log.info("The vectors of %s words take %s in %s; %s are new.", f"{total:,}", size, cache.folder, f"{to_encode:,}")
    if not missing:
        return
    # Batched whatever is missing, so that jobs which start at different times agree on the batches.
    batches = [[distinct[index] for index in batch] for batch in transformer.batches(distinct)]
    started = time.monotonic()
    reported = started
    done = 0
    with tqdm(desc="encoding", total=to_encode, unit=" words", leave=False, disable=None if shows_bar else True) as bar:
        for batch in cache.fill(batches, transformer.encode):
            count = sum(len(words) for words in batch if words in missing)
            bar.update(count)
            done += count
            now = time.monotonic()
            if bar.disable and done and now - reported > _SECONDS_BETWEEN_REPORTS:
                reported = now
                left = tqdm.format_interval((now - started) * (to_encode - done) / done)
                log.info("Encoded %d%% of them; about %s to go.", 100 * done // to_encode, left)


def standardize(encoder: FrozenEncoder, sentences: Iterable[Words]) -> None:
    """Make the encoder standardize its transformer's vectors by their means and deviations in these sentences."""
    batches = chunks(sentences, _CHUNK_WORDS)
    encoder.standardize_for(map(encoder.transformer.vectors, batches))
