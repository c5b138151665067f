"""Parses many documents as one stream, so that they share batches, and hands each its trees back."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

from nparse.api.tree import Tree
from nparse.data.batching import chunks
from nparse.data.conllu.openings import drop_document_opening
from nparse.data.documents.document import Document, ending_in_space
from nparse.data.editing import add_comments, index_of, set_index
from nparse.data.sentence import Sentence
from nparse.tokenizer.reader import TextReader

_CHARACTERS_AT_A_TIME = 50_000
# Of the documents that wait for their trees. Empty ones fill no batch, so past this size the stream begins anew.
_MOST_WAITING_CHARACTERS = 20_000_000


def tokenized(documents: Iterable[Document], reader: TextReader) -> Iterator[Document]:
    for chunk in chunks(documents, _CHARACTERS_AT_A_TIME):
        for document, sentences in zip(chunk, reader.split_each([(each.text, each.name) for each in chunk])):
            document.sentences = ending_in_space(sentences)
            yield document


def trees_by_document(
    documents: Iterable[Document], parse: Callable[[Iterable[Sentence]], Iterator[Tree]]
) -> Iterator[tuple[Document, Iterable[Tree]]]:
    """A document's trees must be read before the next document is asked for."""
    queue = _Queue(iter(documents))
    while not queue.is_finished:
        for number, trees in groupby(parse(queue.sentences()), index_of):
            while queue.first_number != number:
                yield queue.pop(), ()
            document = queue.pop()
            yield document, _marked(document, trees)
        while queue.waiting:
            yield queue.pop(), ()


class _Queue:
    def __init__(self, documents: Iterator[Document]) -> None:
        self.waiting: deque[Document] = deque()
        self.first_number, self.is_finished = 0, False
        self._documents, self._characters = documents, 0

    def sentences(self) -> Iterator[Sentence]:
        for document in self._documents:
            number = self.first_number + len(self.waiting)
            self.waiting.append(document)
            self._characters += len(document)
            for sentence in document.sentences:
                set_index(sentence, number)
                yield sentence
            if self._characters > _MOST_WAITING_CHARACTERS:
                return
        self.is_finished = True

    def pop(self) -> Document:
        self.first_number, self._characters = self.first_number + 1, self._characters - len(self.waiting[0])
        return self.waiting.popleft()


def _marked(document: Document, trees: Iterable[Tree]) -> Iterator[Tree]:
    comments = document.comments
    for tree in trees:
        if comments:  # any other opening came from a document before, all of whose sentences were skipped
            drop_document_opening(tree)
        add_comments(tree, comments, document.prefix)
        comments = ""
        yield tree
