"""A spaCy pipeline component: `nlp.add_pipe("nparse", config={"checkpoint": "runs/en/best"})`."""

from nparse.api.spacy_component.component import Component, make_component
from nparse.api.spacy_component.docs import noun_chunks

__all__ = ["Component", "make_component", "noun_chunks"]
