"""The comments by which ConlluEditor highlights words and relations."""

from collections.abc import Collection

from nparse.data.conllu.comments import comment_key
from nparse.data.editing import comment_lines, set_comments
from nparse.data.sentence import Sentence


def set_highlights(sentence: Sentence, *, words: Collection[int], relations: Collection[int]) -> None:
    """Highlight these words, and the relations of those, in place of any earlier ones. Both count from 1."""
    ids_by_key = {"highlight tokens": words, "highlight deprels": relations}
    lines = [line for line in comment_lines(sentence) if comment_key(line) not in ids_by_key]
    lines += [f"# {key} = {' '.join(map(str, sorted(ids)))}" for key, ids in ids_by_key.items() if ids]
    set_comments(sentence, lines)
