"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager

_EXTRAS = {"fastapi": "serve", "starlette": "serve", "uvicorn": "serve", "onnx": "onnx", "spacy": "spacy"}
_OF_FULL_INSTALL = {
    *("cython", "filelock", "huggingface_hub", "hydra", "jinja2", "matplotlib", "omegaconf"),
    *("scipy", "tabulate", "torch", "transformers", "wandb", "yaml"),
}


class NparseError(ValueError):
    """Bad input, configuration or checkpoint. The message names the place and the cause."""


@contextmanager
def naming_missing_packages() -> Iterator[None]:
    """The light install runs exports alone. For anything else, this says what to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package in _EXTRAS:
            advice = f"install nparse with its `{_EXTRAS[package]}` extra, or `pip install {package}`"
        elif package in _OF_FULL_INSTALL:
            advice = "install nparse with its dependencies (`pip install .`); the light install only runs exports"
        else:
            raise
        raise NparseError(f"this needs {package}, which is not installed: {advice}") from None
