import random

from nparse.data.lemmas import LemmaRules, rule_of


def test_a_rule_leads_from_the_form_to_its_lemma():
    chance = random.Random(1)
    for _ in range(2000):
        form, lemma = ("".join(chance.choices("abAB", k=chance.randint(1, 5))) for _ in range(2))
        case, prefix, suffix, new_prefix, new_suffix = rule_of(form, lemma)
        cased = {"lower": form.lower(), "keep": form, "title": form.capitalize(), "upper": form.upper()}[case]
        assert new_prefix + cased.removeprefix(prefix).removesuffix(suffix) + new_suffix == lemma


def test_rules_carry_over_to_other_words():
    rules = LemmaRules(
        [rule_of("gemacht", "machen"), rule_of("Cities", "city"), rule_of("a", "a")], {"went": {"go": 9}}
    )
    assert set(rules.candidates["gelacht"].lemmas) == {"lachen", "gelacht"}
    assert set(rules.candidates["PONIES"].lemmas) == {"pony", "ponies"} and rules.candidates["went"].lemmas == ["go"]
