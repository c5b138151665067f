"""What UD's scorer knows about labels, tags and features."""

import unicodedata
from functools import lru_cache

from nparse.data.sentence import Sentence

# The relations that CLAS counts: UD's, without those of function words and punctuation.
CONTENT_RELATIONS = frozenset(
    """acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed flat goeswith iobj list
    nmod nsubj nummod obj obl orphan parataxis reparandum root vocative xcomp""".split()  # noqa: SIM905
)
_UD_TAGS = frozenset("ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split())  # noqa: SIM905
FUNCTION_RELATIONS = frozenset(["aux", "case", "cc", "clf", "cop", "det", "mark"])
_UNIVERSAL_FEATURES = frozenset(
    """Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood NumType Number Person Polarity Polite Poss
    PronType Reflex Tense VerbForm Voice""".split()  # noqa: SIM905
)


def base_relation(label: str) -> str:
    """Return a label without its subtype: `nmod` for `nmod:poss`."""
    return label.partition(":")[0]


@lru_cache(maxsize=10_000)
def universal_features(feats: str) -> tuple[str, ...]:
    """Return the features of a FEATS cell that UD's scorer compares, sorted."""
    return tuple(sorted(feature for feature in feats.split("|") if feature.partition("=")[0] in _UNIVERSAL_FEATURES))


def punctuation_of(gold: Sentence) -> list[bool]:
    """Return for each word whether it is punctuation, by UD's tag or relation.

    Under other tags, a word of punctuation marks alone counts too, as in the CoNLL-X task.
    """
    has_ud_tags = _UD_TAGS.issuperset(set(gold.upos) - {"_"}) and gold.upos.count("_") < len(gold)
    return [
        tag == "PUNCT"
        or base_relation(label) == "punct"
        or (not has_ud_tags and all(unicodedata.category(mark).startswith("P") or mark == "`" for mark in word))
        for word, tag, label in zip(gold.words, gold.upos, gold.deprels)
    ]
