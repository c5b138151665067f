"""Collects the patterns of a treebank's multiword tokens."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from nparse.tokenizer.learned.multiword import Expansions, KnownWords
from nparse.tokenizer.learned.patterns import STEM, Pattern, is_affix, pattern_of, stacked

_FEWEST_FORMS = 3
_LOWEST_SHARE = 0.05
_MOST_STACKED = 40  # so many of the commonest patterns are combined with each other

TokenWords = tuple[str, Sequence[str], Sequence[str]]  # a token, its words, and their tags


def collect_expansions(tokens: Mapping[TokenWords, int], earlier: Expansions | None = None) -> Expansions:
    """Return the expansions of these counted tokens, added to the `earlier` ones."""
    seen = _seen_patterns(tokens, earlier)
    form_counts = Counter(pattern for patterns in seen.values() for pattern in patterns if is_affix(pattern))
    regular = _regular_patterns(form_counts, forms={token.lower() for token, _, _ in tokens})
    if earlier:
        regular.update(earlier.regular)
        if earlier.words is None:  # its release had neither known words nor stacked patterns
            return Expansions(seen, sorted(regular))
    common = [pattern for pattern in sorted(regular) if form_counts[pattern] >= _FEWEST_FORMS]
    common.sort(key=form_counts.__getitem__, reverse=True)
    regular.update(stacked(common[:_MOST_STACKED]))
    return Expansions(seen, sorted(regular), _known_words(tokens, earlier) if seen else {})


def _seen_patterns(tokens: Iterable[TokenWords], earlier: Expansions | None) -> dict[str, list[Pattern]]:
    """Return the patterns of each multiword token, by its form in lower case."""
    seen: dict[str, set[Pattern]] = defaultdict(set)
    if earlier:
        for form, patterns in earlier.seen.items():
            seen[form].update(patterns)
    for token, words, _ in tokens:
        if len(words) > 1:
            seen[token.lower()].add(pattern_of(token, words))
    return {form: sorted(patterns) for form, patterns in seen.items()}


def _regular_patterns(form_counts: Counter[Pattern], forms: Iterable[str]) -> set[Pattern]:
    """Return the patterns that several forms have, unless those are lost among the other `forms` that it fits."""
    frequent = [
        pattern
        for pattern, count in sorted(form_counts.items())
        if count >= _FEWEST_FORMS or not pattern[0].replace(STEM, "").isalpha()
    ]
    trial = Expansions({}, frequent)
    fitting_counts = Counter(pattern for form in forms for pattern in trial.fitting(form))
    # The patterns with the same ends are rivals, as with and without an article that is not written.
    by_ends: Counter[str] = Counter()
    for pattern in frequent:
        by_ends[pattern[0]] += form_counts[pattern]
    return {pattern for pattern in frequent if by_ends[pattern[0]] >= _LOWEST_SHARE * fitting_counts[pattern]}


def _known_words(tokens: Mapping[TokenWords, int], earlier: Expansions | None) -> KnownWords:
    counts: Counter[tuple[str, str]] = Counter()
    if earlier and earlier.words:
        for word, (count, tag) in earlier.words.items():
            counts[word, tag] += count
    for (_, words, tags), count in tokens.items():
        for word, tag in zip(words, tags):
            counts[word.lower(), tag] += count
    known: dict[str, Sequence] = {}
    for count, (word, tag) in sorted(zip(counts.values(), counts)):  # a word's commonest tag comes last, and stays
        count_so_far, _ = known.get(word, (0, ""))
        known[word] = [count_so_far + count, tag]
    return known
