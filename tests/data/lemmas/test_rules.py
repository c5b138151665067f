import math
import random

import numpy as np

from nparse.data.lemmas.candidates import LemmaRules, choose_lemmas
from nparse.data.lemmas.dictionary import LemmaDictionary
from nparse.data.lemmas.rules import common_rules, count_lemmas, rule_of


def choose(rules, words, score):
    return choose_lemmas([rules] * len(words), words, score)


def test_a_rule_leads_from_the_form_to_its_lemma():
    chance = random.Random(1)
    for _ in range(2000):
        form, lemma = ("".join(chance.choices("abAB", k=chance.randint(1, 5))) for _ in range(2))
        case, prefix, suffix, new_prefix, new_suffix = rule_of(form, lemma)
        cased = {"lower": form.lower(), "keep": form, "title": form.capitalize(), "upper": form.upper()}[case]
        assert new_prefix + cased.removeprefix(prefix).removesuffix(suffix) + new_suffix == lemma


def totals_of_all_lemmas(form, rules, counts, scores):
    cased = {"lower": form.lower(), "keep": form, "title": form.capitalize(), "upper": form.upper()}
    known, made = {lemma for lemmas in counts.values() for lemma in lemmas}, []
    for number, (case, prefix, suffix, new_prefix, new_suffix) in enumerate(rules, 1):
        stem = cased[case].removeprefix(prefix).removesuffix(suffix)
        if stem and prefix + stem + suffix == cased[case] and (case == "lower" or cased[case] != form.lower()):
            made.append((len(suffix), number, new_prefix + stem + new_suffix))
    totals = [(scores[number] + 2.5 * (lemma in known), lemma) for _, number, lemma in made]
    for lemma, count in (counts.get(form) or counts.get(form.lower(), {})).items():
        number = next((number for _, number, each in sorted(made) if each == lemma), 0)
        totals.append((scores[number] + 2.5 + (form in counts) * (1 + math.log(count)), lemma))
    return totals


def test_the_chosen_lemma_is_the_best_of_all_candidates():
    chance = random.Random(2)
    words = ["".join(chance.choices("abcA", k=chance.randint(1, 4))) for _ in range(600)]
    edits = [str, str.lower, str.upper, str.capitalize, lambda word: word[:-1] + "b", lambda word: "a" + word[1:]]
    counts = count_lemmas((word, chance.choice(edits)(word)) for word in words[:200])
    rules, forms = common_rules(counts), [word for word in words if sum(counts.get(word, {}).values()) < 4]
    scores = np.random.default_rng(2).normal(0, 3, (len(forms), len(rules) + 1)).astype(np.float32)
    best = [max(totals_of_all_lemmas(form, rules, counts, own))[1] for form, own in zip(forms, scores)]
    assert choose(LemmaRules(rules, counts), forms, lambda places: scores[places]) == best


def test_a_sure_lemma_is_found_in_either_unicode_form_without_scores():
    assert choose(LemmaRules([], {"\u00e9t\u00e9": {"\u00eatre": 4}}), ["e\u0301te\u0301"], None) == ["\u00eatre"]


def test_rules_carry_over_to_other_words():
    rules = LemmaRules(
        [rule_of("gemacht", "machen"), rule_of("Cities", "city"), rule_of("a", "a")], {"went": {"go": 9}}
    )
    words = ["gelacht", "PONIES", "went"]
    for scores, lemmas in (([0, 1, 1, 0], ["lachen", "pony", "go"]), ([0, 0, 0, 1], ["gelacht", "ponies", "go"])):
        assert (
            choose(rules, words, lambda places, scores=scores: np.array([scores] * len(places), np.float32)) == lemmas
        )


def test_a_known_lemma_wins_against_a_slightly_better_score():
    rules = LemmaRules([rule_of("walks", "walk"), rule_of("a", "a")], {"talked": {"talk": 1}})
    scores = np.array([[0, 0, 1], [0, 0, 1]], np.float32)
    assert choose(rules, ["talks", "news"], lambda places: scores) == ["talk", "news"]


def test_a_forms_rare_lemmas_are_its_rivals_in_training_and_slips_are_never_chosen():
    rules = LemmaRules([rule_of("a", "a")], {"to": {"to": 500, "do": 1}, "'s": {"'s": 5, "be": 4}})
    assert rules.for_training("'s", "'s").classes == [1, 0]
    assert choose(rules, ["to", "'s"], lambda places: np.array([[50, 0]], np.float32)) == ["to", "be"]


def test_a_dictionary_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "lemmas").write_text('mice\tmouse\t\n\t\t\n"saw"\t"VERB"\t"see"\n"\t"\n')
    dictionary = LemmaDictionary.read(tmp_path / "lemmas")
    asked = [("Mice", "NOUN"), ("saw", "VERB"), ("saw", "NOUN"), ('"', "PUNCT")]
    assert [dictionary.lemma_of(*word) for word in asked] == ["mouse", "see", None, '"'] and len(dictionary) == 3


def test_a_dictionary_with_its_columns_swapped_gets_a_warning(parser, caplog):
    parser.parse([["saw"]], lemmas={("saw", "see"): "VERB"})
    assert "never predicts, such as 'see'" in caplog.text


def test_lemmas_with_thousands_of_suffixes_leave_a_word_few_candidates():
    pairs = [(form, f"{form}_{number}") for number in range(2000) for form in (f"w{number}", f"v{number}", "the")]
    counts = count_lemmas(pairs)
    rules = LemmaRules(common_rules(counts), counts)
    assert max(len(rules.for_training(form, lemma).classes) for form, lemma in pairs[::7]) <= 201
