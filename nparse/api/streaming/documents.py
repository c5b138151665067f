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
    """Yield the documents, each with the sentences that the reader finds in its text."""
    for chunk in chunks(documents, _CHARACTERS_AT_A_TIME):
        texts_and_names = [(document.text, document.name) for document in chunk]
        for document, sentences in zip(chunk, reader.split_each(texts_and_names)):
            document.sentences = ending_in_space(sentences)
            yield document


def trees_by_document(
    documents: Iterable[Document], parse: Callable[[Iterable[Sentence]], Iterator[Tree]]
) -> Iterator[tuple[Document, Iterable[Tree]]]:
    """Yield each document with the trees that `parse` gives for it. Read those before asking for the next."""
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
    """The documents whose sentences have gone to the parser, and that have not yet been handed on."""

    def __init__(self, documents: Iterator[Document]) -> None:
        self.waiting: deque[Document] = deque()
        self.first_number = 0  # of the first that waits
        self.is_finished = False
        self._documents = documents
        self._characters = 0  # of those that wait

    def sentences(self) -> Iterator[Sentence]:
        """Yield the next documents' sentences, each with its document's number as its index."""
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
        document = self.waiting.popleft()
        self.first_number += 1
        self._characters -= len(document)
        return document


def _marked(document: Document, trees: Iterable[Tree]) -> Iterator[Tree]:
    """Yield the trees with the document's prefix in their ids, and its comments on the first."""
    comments = document.comments
    for tree in trees:
        if comments:  # any other opening came from a document before, all of whose sentences were skipped
            drop_document_opening(tree)
        add_comments(tree, comments, document.prefix)
        comments = ""
        yield tree
