import random

from nparse.comparison.settings import distinguish, spell


def names(*configurations):
    distinctive, notes = distinguish([dict(pair.split("=") for pair in text.split()) for text in configurations])
    return [spell(settings) for settings in distinctive], notes


def test_settings_that_come_with_a_kind_are_not_listed():
    found = names("system=spine system.root=a seedless=x", "system=attardi system.root=b system.depth=3 seedless=x")
    assert found == (["system=spine", "system=attardi"], [])


def test_a_setting_is_listed_only_for_the_kind_in_which_it_varies():
    found, _ = names("system=spine system.depth=1", "system=attardi system.depth=2", "system=attardi system.depth=3")
    assert found == ["system=spine", "system=attardi system.depth=2", "system=attardi system.depth=3"]


def test_a_setting_that_follows_another_groups_kind_is_noted():
    found, [note] = names("encoder=fast trainer.epochs=5", "encoder=bilstm trainer.epochs=9")
    assert found == ["encoder=fast", "encoder=bilstm"]
    assert "trainer.epochs" in note and "5 for fast, 9 for bilstm" in note


def test_different_configurations_get_different_names():
    generator = random.Random(0)
    keys = ("system", "system.depth", "oracle", "oracle.explore", "trainer.epochs")
    for _ in range(500):
        configurations = {
            " ".join(f"{key}={generator.randrange(2)}" for key in keys if generator.random() < 0.8) for _ in range(4)
        }
        assert len(set(names(*sorted(configurations))[0])) == len(configurations)
