"""Quotes paths in overrides, since Hydra's grammar refuses or misreads many characters that paths have."""

import os
from collections.abc import Sequence

_INPUTS = ("data.train", "data.dev", "encoder.name", "encoder.vectors", "model.init")
_OTHERS = ("run_dir", "hydra.run.dir", "hydra.sweep.dir", "data.cache", "data.url", "tracker.name", "tracker.group")


def quote_paths(overrides: Sequence[str], multirun: bool) -> list[str]:
    return [_quote_override(override, multirun) for override in overrides]


def _quote_override(override: str, multirun: bool) -> str:
    key, equals, value = override.partition("=")
    name = key.lstrip("+")
    if not equals or name not in (*_INPUTS, *_OTHERS):
        return override
    if os.path.lexists(os.path.expanduser(value)):
        return f"{key}={_quote(value.replace('${', chr(92) + '${'))}"
    if value == "null" or (len(value) > 1 and value[0] == value[-1] and value[0] in "'\""):
        return override
    if name in _INPUTS and value.startswith("[") and value.endswith("]"):
        if any(mark in value for mark in ("'", '"', "],[")):
            return override
        return f"{key}=[{','.join(_quote(part.strip()) for part in value[1:-1].split(','))}]"
    parts = value.split(",") if multirun and name in _INPUTS else [value]
    return f"{key}={','.join(map(_quote, parts))}"


def _quote(text: str) -> str:
    from hydra.core.override_parser.types import Quote, QuotedString

    return QuotedString(text, Quote.single).with_quotes()
