"""Rows that stay text must behave as those that are split into cells."""

import pickle
import random

from nparse.data.conllu.row_text import RowText
from nparse.data.conllu.rows import WIDTH, RowError, split_block
from nparse.data.conllu.sentence_rows import Rows, rows_of_cells
from nparse.data.editing import sentence_of_rows
from nparse.tokenizer.sentences import rows_of_tokens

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


def test_rows_of_tokens_behave_as_their_cells_do():
    chance = random.Random(3)
    for _ in range(1000):
        forms = chance.choices(CELLS, k=chance.randint(1, 5))
        misc = chance.choices(["_", "SpaceAfter=No", "Confidence=1"], k=len(forms))
        expanded = {token: chance.choices(CELLS, k=2) for token in range(len(forms)) if chance.random() < 0.3}
        lines, count = [], 0
        for token, (form, cell) in enumerate(zip(forms, misc)):
            if token in expanded:
                lines.append((f"{count + 1}-{count + 2}", form, cell))
            for word in expanded.get(token, [form]):
                count += 1
                lines.append((count, word, "_" if token in expanded else cell))
        block = "".join(f"\n{row_id}\t{form}" + "\t_" * 7 + f"\t{cell}" for row_id, form, cell in lines)
        split = rows_of_cells(*split_block(block, len(lines))[1:])

        rows = rows_of_tokens(forms, misc, expanded)
        assert view(pickle.loads(pickle.dumps(rows))) == view(rows) == view(split)
        assert rows.has_ascii_words() == "".join(split.words).isascii()
        assert rows.may_have_in_misc("Confidence=") == split.may_have_in_misc("Confidence=")
        assert rows.may_have_in_last_token(misc[-1]) and split.may_have_in_last_token(misc[-1])
        heads, labels = chance.choices([0, 3, 600], k=count), chance.choices(CELLS, k=count)
        fills = tuple(chance.choice([None, chance.choices(CELLS, k=count)]) for _ in range(4))
        assert view(rows.predicted(heads, labels, fills)) == view(split.annotated(heads, labels, fills, None))


def test_changing_the_words_of_tokenized_text_leaves_its_rows():
    rows = rows_of_tokens(["a", "b"], ["_", "_"], {})
    rows.words[0] = "c"
    assert rows.column(1) == ["a", "b"]
