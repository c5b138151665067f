"""Rows that stay text must behave as those that are split into cells."""

import pickle
import random

from nparse.data.conllu.row_text import RowText
from nparse.data.conllu.rows import WIDTH, RowError, split_block
from nparse.data.conllu.sentence_rows import Rows, rows_of_cells
from nparse.data.editing import sentence_of_rows

IDS = [
    "1",
    "2",
    "3",
    "4",
    "01",
    "0",
    "1-2",
    "2-3",
    "3-4",
    "2-2",
    "0.1",
    "1.1",
    "2.1",
    "1.0",
    ".1",
    "1-",
    "1-02",
    "",
    "x",
]
CELLS = ["_"] * 30 + ["a", "é語", "b c", "2:x", "__", "𝒳"] * 3
FAULTS = ["", " ", " a", "a ", "a\tb", "\x0b", "a\n#"]


def random_block(chance):
    ids = [str(word) for word in range(1, chance.randint(2, 5))]
    for _ in range(chance.choice([0, 1, 1, 2])):
        ids.insert(chance.randint(0, len(ids)), chance.choice(IDS))
    rows = [[each, *chance.choices(CELLS, k=WIDTH - 1)] for each in ids]
    if chance.random() < 0.2:
        chance.choice(rows)[chance.randrange(WIDTH)] = chance.choice(FAULTS)
    return "".join("\n" + "\t".join(row[: WIDTH - (chance.random() < 0.01)]) for row in rows)


def view(rows):
    columns = range(1, WIDTH)
    facts = rows.has_tags(), rows.has_graph(), [rows.has_blank(column) for column in columns[1:]]
    return facts, rows.words, rows.text(), [rows.column(column) for column in columns], list(rows.split()[1])


def test_the_scan_takes_only_what_splitting_takes_and_annotates_alike():
    chance, taken = random.Random(1), 0
    for _ in range(6000):
        text = RowText(block := random_block(chance))
        if (words := text.scan()) is None:
            continue
        taken += 1
        try:
            split = rows_of_cells(*split_block(block, block.count("\n"))[1:])
        except RowError as error:
            raise AssertionError(repr(block)) from error
        heads, labels = [chance.choice([0, 3, 600]) for _ in words], chance.choices(CELLS, k=len(words))
        fills = tuple(chance.choice([None, chance.choices([*CELLS, "a "], k=len(words))]) for _ in range(4))
        wanted = view(split.annotated(heads, labels, fills, None))
        predicted = Rows(words, text, None).predicted(heads, labels, fills)
        assert view(pickle.loads(pickle.dumps(predicted))) == view(predicted) == wanted
        assert view(Rows(words, text, None)) == view(split)
    assert 1000 < taken < 5000


def test_the_quick_test_of_the_last_token_misses_none_of_its_rows():
    chance = random.Random(2)
    ruled_out = 0
    for _ in range(3000):
        text = RowText(random_block(chance))
        if (words := text.scan()) is None:
            continue
        rows = Rows(words, text, None)
        misc = sentence_of_rows("", rows).tokens()[-1].misc
        assert rows.may_have_in_last_token(misc)
        ruled_out += not all(map(rows.may_have_in_last_token, words))
    assert ruled_out > 100
