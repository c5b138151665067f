"""A sentence: its words, the rest of its CoNLL-U rows, and the constraints on its tree."""

import copy
import re
import reprlib
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, TypeVar, overload

from nparse.data.conllu.comments import values_of, with_values
from nparse.data.conllu.confidences import with_confidence
from nparse.data.conllu.layouts import PlusColumns
from nparse.data.conllu.plain_json import Offsets, json_of_comments, json_of_other_rows, json_of_words
from nparse.data.conllu.rows import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    UPOS,
    WIDTH,
    XPOS,
    OtherRows,
    blank_cells,
)
from nparse.data.conllu.sentence_rows import Rows, rows_of_cells
from nparse.data.links import Links
from nparse.errors import NparseError

if TYPE_CHECKING:
    import conllu

Member = TypeVar("Member")
Origin = tuple[str, int, bool]  # the file, the line of the first row, and whether each row has a line of its own
ROWS_HAVE_LINES = True
ROWS_SHARE_LINE = False
_HEAD_OF_CELL: dict[str, int | None] = {"_": None} | {str(head): head for head in range(513)}
_QUOTED_WORDS = 6


@dataclass(frozen=True)
class Arc:
    """An arc to require or to forbid. Words count from 1, and head 0 is the root. No label means any label."""

    head: int
    dependent: int
    label: str | None = None


@dataclass(frozen=True)
class Span:
    """Words `start` to `end`, inclusive, of which exactly one has its head outside.

    The mode says which of them may have dependents outside: any word, only the span's root, or none.
    """

    start: int
    end: int
    mode: Literal["any", "root", "none"] = "any"


class Word(NamedTuple):
    """One row of a sentence. `head` is 0 for the root, and None where it is not known."""

    id: int
    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: int | None
    deprel: str
    deps: str
    misc: str

    @property
    def features(self) -> dict[str, str]:
        """FEATS by name, such as `{"Number": "Sing"}`."""
        entries = [entry.partition("=") for entry in self.feats.split("|") if entry not in ("_", "")]
        return {name: value for name, _, value in entries}


class Token(NamedTuple):
    """A stretch of the text, and the ids of the first and the last word that it stands for."""

    first: int
    last: int
    form: str
    misc: str


class Sentence:
    """Words to parse, with optional constraints. One read from CoNLL-U keeps every cell and comment.

    It is a sequence of `Word`s, and prints as CoNLL-U. The column properties return a new list each time.
    Indices count from 0, but ids and heads from 1, so walk a tree with `root`, `parent`, `children` and `subtree`.
    """

    words: list[str]
    """Each word's FORM."""
    arcs: tuple[Arc, ...] = ()
    """The arcs that its tree must have."""
    spans: tuple[Span, ...] = ()
    """The spans that its tree must keep together."""
    forbidden: tuple[Arc, ...] = ()
    """The arcs that its tree must not have."""
    labels: Mapping[int, str] = MappingProxyType({})
    """By word, from 1: the relation that it must have, whatever its head."""
    _places: array | None = None  # the `offsets` end to end: a tuple for each word is slow to make and to collect
    _plus: PlusColumns | None = None
    _comments = ""
    _index: int | None = None  # in the list that a caller passed
    _origin: Origin | None = None
    _known_links: Links | None = None

    def __init__(
        self,
        words: Iterable[str],
        arcs: Iterable[Arc] = (),
        spans: Iterable[Span] = (),
        forbidden: Iterable[Arc] = (),
        labels: Mapping[int, str] | None = None,
    ) -> None:
        """The tree must have the `arcs`, keep each of the `spans` in one piece, and have no `forbidden` arc.

        The words in `labels`, which count from 1, must have those relations.
        """
        self.words = list(map(str.__str__, _list_of(str, words, "words")))  # compiled code takes no subclass
        if not self.words:
            raise NparseError("a sentence needs at least one word")
        if not all(self.words):
            raise NparseError(f"word {self.words.index('') + 1} of {reprlib.repr(self.words)} is empty")
        self.arcs = tuple(_list_of(Arc, arcs, "arcs"))
        self.spans = tuple(_list_of(Span, spans, "spans"))
        self.forbidden = tuple(_list_of(Arc, forbidden, "forbidden"))
        if labels is not None:
            if not isinstance(labels, Mapping):
                raise NparseError(f"labels must map words' numbers to relations, not {reprlib.repr(labels)}")
            self.labels = dict(labels)
        self._rows = rows_of_cells(blank_cells(self.words), ())

    @classmethod
    def _from_rows(cls, comments: str, rows: Rows, origin: Origin | None) -> Self:
        sentence = cls.__new__(cls)
        sentence.words = rows.words
        sentence._rows = rows
        sentence._comments = comments
        sentence._origin = origin
        return sentence

    @property
    def _cells(self) -> list[str]:
        return self._rows.split()[0]

    @property
    def _other_rows(self) -> OtherRows:
        return self._rows.split()[1]

    @cached_property
    def offsets(self) -> list[tuple[int, int]] | None:
        """For a sentence found in raw text: where each word's token starts and ends in it."""
        return None if self._places is None else list(zip(self._places[::2], self._places[1::2]))

    def _take_place_of(self, sentence: "Sentence") -> None:
        """Take another sentence's offsets and index."""
        self._index = sentence._index
        self._places = sentence._places
        if "offsets" in vars(sentence):  # a caller may have set them
            self.offsets = sentence.offsets

    @classmethod
    def from_tokenlist(cls, tokens: "conllu.TokenList") -> Self:
        """Convert from the `conllu` library, keeping metadata, multiword tokens and empty nodes."""
        from nparse.data.conllu.tokenlist import rows_of_tokenlist

        comments, cells, other_rows = rows_of_tokenlist(tokens)
        return cls._from_rows(comments, rows_of_cells(list(map(str.__str__, cells)), other_rows), None)

    @classmethod
    def annotate(
        cls,
        sentence: "Sentence",
        heads: Sequence[int | None],
        deprels: Sequence[str],
        upos: Sequence[str] | None = None,
        xpos: Sequence[str] | None = None,
        feats: Sequence[str] | None = None,
        confidence: Sequence[float] | None = None,
        comments: Mapping[str, object] | None = None,
        lemmas: Sequence[str] | None = None,
    ) -> Self:
        """Copy `sentence` with new heads and relations. Tags and lemmas fill only the cells that are `_`."""
        misc = None if confidence is None else list(map(with_confidence, sentence.misc, confidence))
        rows = sentence._rows.annotated(heads, deprels, (lemmas, upos, xpos, feats), misc)
        comment_lines = with_values(sentence._comments, comments) if comments else sentence._comments
        annotated = cls._from_rows(comment_lines, rows, sentence._origin)
        annotated.arcs = sentence.arcs
        annotated.spans = sentence.spans
        annotated.forbidden = sentence.forbidden
        if sentence.labels:
            annotated.labels = sentence.labels
        annotated._take_place_of(sentence)
        if sentence._plus is not None:
            given_columns = {"UPOS": upos, "XPOS": xpos, "FEATS": feats, "LEMMA": lemmas, "MISC": confidence}
            names = ["HEAD", "DEPREL", *(name for name, column in given_columns.items() if column is not None)]
            has_header = sentence._plus.has_header and (comments or {}).get("rank", 1) == 1
            annotated._plus = PlusColumns(sentence._plus.layout.with_columns(names), sentence._plus.extras, has_header)
        return annotated

    def with_constraints(
        self, arcs: Iterable[Arc], spans: Iterable[Span], forbidden: Iterable[Arc] | None = None
    ) -> Self:
        """A copy that has these constraints in place of its own. Without `forbidden`, it keeps those."""
        constrained = copy.copy(self)
        constrained.arcs = tuple(_list_of(Arc, arcs, "arcs"))
        constrained.spans = tuple(_list_of(Span, spans, "spans"))
        if forbidden is not None:
            constrained.forbidden = tuple(_list_of(Arc, forbidden, "forbidden"))
        return constrained

    def __len__(self) -> int:
        return len(self.words)

    def __iter__(self) -> Iterator[Word]:
        return map(self._word, range(len(self)))

    def _word(self, index: int) -> Word:
        row = self._cells[index * WIDTH : (index + 1) * WIDTH]
        head = _HEAD_OF_CELL[row[HEAD]] if row[HEAD] in _HEAD_OF_CELL else self._head(index + 1, row[HEAD])
        return Word._make((int(row[ID]), *row[FORM:HEAD], head, *row[DEPREL:]))

    def _head(self, word: int, cell: str) -> int | None:
        if not re.fullmatch("_|[0-9]{1,9}", cell):
            raise NparseError(f"{self.where(word)}: HEAD must be a word id, 0 or _, not {reprlib.repr(cell)}")
        return None if cell == "_" else int(cell)

    @overload
    def __getitem__(self, index: int) -> Word: ...
    @overload
    def __getitem__(self, index: slice) -> list[Word]: ...
    def __getitem__(self, index: int | slice) -> Word | list[Word]:
        """From 0, as in a list."""
        places = range(len(self))
        return list(map(self._word, places[index])) if isinstance(index, slice) else self._word(places[index])

    @property
    def root(self) -> Word:
        """The word whose head is 0. If there are several, that is an error."""
        roots = self._links().children[0]
        if len(roots) > 1:
            advice = "take the words whose head is 0"
            raise NparseError(f"{self.where()}: it has {len(roots)} roots, so there is no one root; {advice}")
        return self._word(roots[0] - 1)

    def parent(self, word: Word) -> Word | None:
        """Return the word's head, or None for the root."""
        self._links()  # so that climbing ends
        head = self._own(word).head
        return self._word(head - 1) if head else None

    def children(self, word: Word) -> list[Word]:
        """Return the word's dependents, from left to right."""
        return [self._word(child - 1) for child in self._links().children[self._own(word).id]]

    def subtree(self, word: Word) -> list[Word]:
        """Return the word and all the words below it, from left to right."""
        return [self._word(member - 1) for member in self._links().subtree(self._own(word).id)]

    def _links(self) -> Links:
        # A changed copy of a sentence inherits the links, but has other rows.
        if self._known_links is None or self._known_links.source is not self._rows:
            self._known_links = Links(self.heads, self.where, source=self._rows)
        return self._known_links

    def _own(self, word: Word) -> Word:
        """Return this sentence's row for the word, which may come from another tree over the same words."""
        if not isinstance(word, Word):
            advice = "the word with id N is sentence[N - 1]"
            raise NparseError(f"expected a Word, not the {type(word).__name__} {reprlib.repr(word)}; {advice}")
        if not 1 <= word.id <= len(self) or self.words[word.id - 1] != word.form:
            raise NparseError(f"{self.where()}: it has no word {word.id} with the form {reprlib.repr(word.form)}")
        return self._word(word.id - 1)

    @property
    def sent_id(self) -> str | None:
        """The value of `# sent_id`."""
        return self.comment("sent_id")

    @property
    def text(self) -> str:
        """The value of `# text`. Without one, the tokens are joined as `SpaceAfter=No` says."""
        if text := self.comment("text"):
            return text
        spaced = [token.form + ("" if "SpaceAfter=No" in token.misc.split("|") else " ") for token in self.tokens()]
        return "".join(spaced).removesuffix(" ")

    def _content(self) -> tuple[object, ...]:
        constraints = self.arcs, self.spans, self.forbidden, dict(self.labels)
        return self._cells, self._comments, list(self._other_rows), constraints, self._plus

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sentence) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(tuple(self.words))

    def __str__(self) -> str:
        return repr(self) if self._rows.text() is None else self.to_conllu()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({reprlib.repr(self.words)})"

    @property
    def heads(self) -> list[int | None]:
        """Each word's head: 0 for the root, None for `_`."""
        column = self._rows.column(HEAD)
        try:
            return [_HEAD_OF_CELL[cell] for cell in column]
        except KeyError:
            return [self._head(word, cell) for word, cell in enumerate(column, 1)]

    @property
    def deprels(self) -> list[str]:
        """Each word's relation."""
        return self._rows.column(DEPREL)

    @property
    def lemmas(self) -> list[str]:
        """Each word's lemma."""
        return self._rows.column(LEMMA)

    @property
    def upos(self) -> list[str]:
        """Each word's universal tag."""
        return self._rows.column(UPOS)

    @property
    def xpos(self) -> list[str]:
        """Each word's language-specific tag."""
        return self._rows.column(XPOS)

    @property
    def feats(self) -> list[str]:
        """Each word's FEATS cell."""
        return self._rows.column(FEATS)

    @property
    def misc(self) -> list[str]:
        """Each word's MISC cell."""
        return self._rows.column(MISC)

    def has_enhanced_graph(self) -> bool:
        """Whether any DEPS cell holds an arc."""
        return self._rows.has_graph()

    def tokens(self) -> list[Token]:
        """The tokens of the text: the multiword tokens, and the words outside them."""
        misc = self.misc
        tokens: list[Token] = []
        multiword = {before: row for before, row in self._other_rows if "-" in row[ID]}
        while (done := tokens[-1].last if tokens else 0) < len(self):
            if row := multiword.get(done):
                tokens.append(Token(done + 1, int(row[ID].partition("-")[2]), row[FORM], row[MISC]))
            else:
                tokens.append(Token(done + 1, done + 1, self.words[done], misc[done]))
        return tokens

    def has_tags(self) -> bool:
        """Whether any word has a UPOS, an XPOS or FEATS."""
        return self._rows.has_tags()

    def comment(self, key: str) -> str | None:
        """The value of the first comment `# key = value`."""
        return next(values_of(self._comments, key), None) if key in self._comments else None

    def where(self, word: int | None = None) -> str:
        """Name the sentence, or one of its words (counted from 1), for a message."""
        if self._origin is None:
            start = " ".join(self.words[:_QUOTED_WORDS])[:80] + (" ..." if len(self) > _QUOTED_WORDS else "")
            place = f"sentence {start!r}" if word is None else f"word {word} of sentence {start!r}"
            if self._index is not None:
                place += f" at index {self._index}"
        else:
            name, line, line_per_row = self._origin
            if word is not None and line_per_row:
                line += word - 1 + sum(words_before < word for words_before, _ in self._other_rows)
            place = f"{name}:{line}"
        sent_id = self.comment("sent_id")
        return f"{place} (sent_id {sent_id[:100]})" if sent_id else place

    def to_conllu(self) -> str:
        """The sentence as CoNLL-U, with its closing blank line. One from CoNLL-U Plus keeps its file's columns."""
        rows = self._rows.text()
        if rows is None:
            raise NparseError(f"{self.where()}: cannot be written as CoNLL-U: a cell holds a tab or a line break")
        if self._plus is None:
            return f"{self._comments}{rows}\n\n"[1:]
        text = f"{self._comments}{self._plus.layout.from_standard(rows, self._plus.extras)}\n\n"[1:]
        return self._plus.layout.header + text if self._plus.has_header else text

    def to_dict(self) -> dict[str, Any]:
        """Return the sentence as plain JSON. An empty cell is None, and so are `start` and `end` without raw text."""
        return self._as_dict({}, {})

    def _as_dict(self, by_word: Mapping[str, Sequence[object] | None], fields: Mapping[str, object]) -> dict[str, Any]:
        """Build `to_dict`, with more values for each word, and more fields, which replace comments of their names."""
        offsets: Offsets = self.offsets or [(None, None)] * len(self)
        return {
            "sent_id": self.sent_id,
            "text": self.comment("text"),
            "comments": json_of_comments(self._comments, left_out=("sent_id", "text", *fields)),
            "words": json_of_words(self, offsets, by_word, self._plus),
            **json_of_other_rows(self._other_rows, offsets),
            **fields,
        }

    def to_tokenlist(self) -> "conllu.TokenList":
        """Convert to the `conllu` library's type, which drops some comments and repeated MISC keys."""
        from nparse.data.conllu.tokenlist import tokenlist_of_rows

        try:
            return tokenlist_of_rows(self._comments, self._cells, self._other_rows)
        except NparseError as error:
            raise NparseError(f"{self.where()}: {error}") from None


def _list_of(kind: type[Member], values: Iterable[Member], name: str) -> list[Member]:
    expected = f"{name} must be a list of {kind.__name__}"
    if isinstance(values, str | bytes | set | frozenset | dict) or not isinstance(values, Iterable):
        raise NparseError(f"{expected}, not the {type(values).__name__} {reprlib.repr(values)}")
    values = list(values)
    for value in values:
        if not isinstance(value, kind):
            raise NparseError(f"{expected}, but one is the {type(value).__name__} {reprlib.repr(value)}")
    return values
