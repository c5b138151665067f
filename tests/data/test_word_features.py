import random

from nparse.data.word_features import FeatureRows, normalize, word_features


def test_the_rows_are_those_of_the_features_names():
    chance = random.Random(1)
    words = ["".join(chance.choices("abcAB12-İßé語e\u0301𝒳²\ud800\0", k=chance.randint(1, 9))) for _ in range(3000)]
    names = {name: row for row, name in enumerate({f: 0 for w in words[::2] for f in word_features(normalize(w))}, 1)}
    vectors = {"a": 1, "B": 2}
    assert FeatureRows(names, vectors).of(words).tolist() == [
        [*(names.get(name, 0) for name in word_features(word)), vectors.get(word) or vectors.get(word.lower(), 0)]
        for word in map(normalize, words)
    ]
