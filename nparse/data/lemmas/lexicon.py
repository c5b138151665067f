"""A vocabulary's lemmas, as the tag and the treebank of a word narrow them down."""

import unicodedata
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import compress

import numpy as np

from nparse.data.lemmas.candidates import Candidates, LemmaRules, choose_lemmas, count_forms
from nparse.data.lemmas.rules import LemmaCounts, Rule, joint_counts
from nparse.data.lemmas.usage import Usage, allowed_rules, own_lemmas
from nparse.data.sentence import Sentence
from nparse.data.typography import fold, is_address
from nparse.data.vocabulary import Vocabulary
from nparse.data.word_cache import WordCache
from nparse.data.word_features import normalize

_FEWEST_CAPITALS = 3
_MOST_CACHED_TARGETS = 200_000


class LemmaLexicon:
    """Proposes and chooses lemmas for one treebank of a vocabulary. Threads may share it."""

    def __init__(self, vocabulary: Vocabulary, treebank: int) -> None:
        name = vocabulary.treebanks[treebank] if vocabulary.treebanks else ""
        self._inventory = vocabulary.lemma_inventory
        self._folds = vocabulary.folds
        usages = self._inventory.usage
        self._usage: Usage | None = usages.get(name) or usages.get("")
        self._counts: LemmaCounts = self._inventory.counts
        if self._usage and len(usages) > 1:
            self._counts = joint_counts(self._usage["forms"].values())
        self._forms_of = count_forms(self._counts)
        self._rules = WordCache(self._rules_for)
        spellings = self._usage["spellings"] if self._usage else []
        self._spellings = {(form, fold(lemma)): lemma for form, lemma in spellings}
        self._respelled = {fold(form) for form, _ in spellings}
        self._forms = WordCache(lambda word: word if is_address(word) else self._known_form(fold(word)))
        self._cached_for_training = lru_cache(_MOST_CACHED_TARGETS)(self.for_training)

    def _rules_for(self, tag: str) -> LemmaRules:
        usage = self._usage
        if usage is None or tag not in usage["forms"]:
            return self._for_any_tag
        return LemmaRules(
            self._inventory.rules,
            usage["forms"][tag],
            allowed=self._allowed,
            usual=allowed_rules(usage, tag),
            known_forms=self._counts,
            forms_of=self._forms_of,
            is_dotless=usage["is_dotless"],
        )

    @cached_property
    def _allowed(self) -> set[Rule]:
        """The rules that this treebank uses with any tag."""
        assert self._usage is not None
        return set().union(*(allowed_rules(self._usage, tag) for tag in self._usage["rules"]))

    @cached_property
    def _for_any_tag(self) -> LemmaRules:
        is_dotless = self._usage is not None and self._usage["is_dotless"]
        return LemmaRules(self._inventory.rules, self._counts, forms_of=self._forms_of, is_dotless=is_dotless)

    def targets(self, sentence: Sentence) -> list[Candidates | None]:
        """Return what `for_training` returns for each word."""
        return list(map(self._cached_for_training, sentence.words, sentence.upos, own_lemmas(sentence)))

    def for_training(self, form: str, tag: str, lemma: str) -> Candidates | None:
        """Return the candidates among which a word is to learn its lemma, or None if it teaches nothing."""
        if lemma == "_" or is_address(form):
            return None
        spell = fold if self._folds else normalize
        return self._rules[tag].for_training(spell(form), spell(lemma))

    def choose(self, words: list[str], tags: Sequence[str], score: Callable[[np.ndarray], np.ndarray]) -> list[str]:
        """Return each word's lemma, given its UPOS. `score` is as for `choose_lemmas`."""
        rules = list(map(self._rules.__getitem__, tags))
        if not self._folds:
            return choose_lemmas(rules, words, score)
        forms = [self._forms[word] if word.isupper() or not word.isascii() else word for word in words]
        lemmas = choose_lemmas(rules, forms, score)
        for index in compress(range(len(words)), map(self._respelled.__contains__, forms)):
            lemmas[index] = self._spellings.get((normalize(words[index]), lemmas[index]), lemmas[index])
        return lemmas

    def _known_form(self, form: str) -> str:
        """Return the form or, as capitals often leave out accents, the known word that it stands for."""
        if len(form) < _FEWEST_CAPITALS or not form.isupper() or form in self._counts or form.lower() in self._counts:
            return form
        return self._by_capitals.get(_bare_capitals(form), form)

    @cached_property
    def _by_capitals(self) -> dict[str, str]:
        accented = [form for form in self._counts if not form.isascii()]
        accented.sort(key=lambda form: sum(self._counts[form].values()))  # the commonest comes last, and wins
        return {_bare_capitals(form): form for form in accented}


def _bare_capitals(form: str) -> str:
    decomposed = unicodedata.normalize("NFD", form.upper())
    return "".join(character for character in decomposed if not unicodedata.combining(character))
