import random

from comparison.run_folders import conllu
from conllu_samples import random_heads

from nparse.comparison.scoring import DevSet
from nparse.data.conllu.reader import read_conllu


def dev_set(tmp_path, trees):
    path = tmp_path / "dev.conllu"
    path.write_text(conllu([[("w", head, "dep") for head in heads] for heads in trees]))
    return DevSet(list(read_conllu(path)))


def is_nonprojective(heads, word):
    def descends(node, ancestor):
        return node == ancestor or (node != 0 and descends(heads[node - 1], ancestor))

    head = heads[word - 1]
    return not all(descends(between, head) for between in range(min(head, word) + 1, max(head, word)))


def test_nonprojective_arcs_match_the_definition(tmp_path):
    generator = random.Random(0)
    trees = [random_heads(generator, generator.randint(1, 7)) for _ in range(1500)]
    expected = [is_nonprojective(heads, word) for heads in trees for word in range(1, len(heads) + 1)]
    assert dev_set(tmp_path, trees).nonprojective.tolist() == expected


def test_partial_and_broken_trees_are_scored(tmp_path):
    dev = dev_set(tmp_path, [[3, 0, 2, "_"], ["_"], [3, 0, 2, 2]])
    assert dev.words_by_sentence.tolist() == [3, 0, 4]
    scores = dev.score(dev_set(tmp_path, [[3, 0, 99, 2], [0], [3, 4, 2, 2]]).sentences)
    assert dev.by_sentence(scores.right).tolist() == [2, 0, 3]
    assert all(sum(len(each.words) for each in bins) == 7 for bins in dev.breakdowns.values())
