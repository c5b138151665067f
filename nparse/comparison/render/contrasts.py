"""The sentences on which a group and its baseline differ."""

from dataclasses import dataclass

import numpy as np

from nparse.comparison.groups import Group
from nparse.comparison.runs import ComparedRun
from nparse.comparison.scoring import DevSet, Scores


@dataclass(frozen=True)
class Contrast:
    """Two groups' median runs, and the sentences that one of them parses better, the largest gap first."""

    groups: tuple[Group, Group]
    runs: tuple[ComparedRun, ComparedRun]
    right: tuple[list[int], list[int]]  # by sentence, the words that each run has right
    wins: tuple[int, int]
    sentences: list[int]

    @property
    def scores(self) -> list[Scores]:
        return [group.scores[run] for group, run in zip(self.groups, self.runs)]


def contrast(dev: DevSet, first: Group, second: Group) -> Contrast:
    runs = _median_run(first), _median_run(second)
    first_right = dev.by_sentence(first.scores[runs[0]].right)
    second_right = dev.by_sentence(second.scores[runs[1]].right)
    gaps = first_right - second_right
    order = np.lexsort((dev.words_by_sentence, -abs(gaps)))  # of equal gaps, the shorter sentence first
    wins = int((gaps > 0).sum()), int((gaps < 0).sum())
    right = first_right.tolist(), second_right.tolist()
    return Contrast((first, second), runs, right, wins, order[gaps[order] != 0].tolist())


def gold_record(dev: DevSet) -> list[object]:
    """Give the page's script each sentence's name, text, words, heads and relations."""
    return [
        [sentence.sent_id or f"sentence {number}", sentence.text, sentence.words, sentence.heads, sentence.deprels]
        for number, sentence in enumerate(dev.sentences, 1)
    ]


def contrast_record(dev: DevSet, found: Contrast) -> list[object]:
    """Give the page's script each sentence's index and scores, and the words that only one run has right."""
    first, second = found.scores
    record: list[object] = []
    for index in found.sentences:
        words = dev.words_of(index)
        disputed = words.start + np.flatnonzero(first.right[words] != second.right[words])
        rows = [[int(word - words.start), _arc(first, word), _arc(second, word)] for word in disputed]
        record.append([index, found.right[0][index], found.right[1][index], rows])
    return record


def _arc(scores: Scores, word: int) -> list[object] | int:
    """Return a wrong arc's head and label, or 0 for a right arc, which the page takes from the gold tree."""
    return 0 if scores.right[word] else [int(scores.heads[word]), scores.deprels[word]]


def _median_run(group: Group) -> ComparedRun:
    return sorted(group.counted, key=lambda run: group.scores[run].summary[group.metric])[len(group.counted) // 2]
