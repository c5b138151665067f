import pytest
import spacy
from spacy.tokens import Span


def pipeline(checkpoint, **config):
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    nlp.add_pipe("nparse", config={"checkpoint": str(checkpoint), **config})
    return nlp


def test_it_fills_heads_labels_and_tags(checkpoint, parser):
    doc, empty, blank = pipeline(checkpoint).pipe(["The dog ate the bread. She  sleeps.", "", " "])
    [tree] = parser.parse([["The", "dog", "ate", "the", "bread", "."]])
    assert [0 if token.head == token else token.head.i + 1 for token in doc[:6]] == tree.heads
    assert [token.dep_.lower() for token in doc[:6]] == tree.deprels
    assert [(token.pos_, token.tag_, str(token.morph) or "_") for token in doc[:6]] == list(
        zip(tree.upos, tree.xpos, tree.feats)
    )
    assert [sentence.text for sentence in doc.sents] == ["The dog ate the bread.", "She  sleeps."]
    assert (doc[7].head.text, len(empty), len(blank)) == ("She", 0, 1)


@pytest.mark.parametrize(("mode", "joined"), [(None, False), ("any", True)])
def test_entities_can_be_span_constraints(mode, joined, checkpoint):
    nlp = pipeline(checkpoint, entity_spans=mode)
    doc = nlp.make_doc("She saw the dog.")
    doc.ents = [Span(doc, 1, 3, "TITLE")]
    doc = nlp(doc)
    assert (doc[1].head == doc[2] or doc[2].head == doc[1]) == joined
