"""Decompress and decode text files. Every reader gets its input from here."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import reprlib
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, Literal

from nparse.data.formats import check_format
from nparse.errors import NparseError

Source = str | os.PathLike[str] | IO[str] | IO[bytes]  # "-" is standard input

MAX_LINE_CHARACTERS = 1_000_000
_CHUNK_BYTES = 1 << 16
_SIGNATURE_BYTES = 10
_COMPRESSIONS: dict[str | None, Any] = {"gzip": gzip.open, "xz": lzma.open, "bzip2": bz2.open}
_SIGNATURE = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<xz>\xfd7zXZ\x00)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))")
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd"}
# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_BYTE_ORDER_MARK = re.compile(b"|".join(map(re.escape, _BYTE_ORDER_MARKS)))


def source_name(source: Source) -> str:
    """Return how messages name a source. Raises an NparseError if it is neither a path nor an open file."""
    if isinstance(source, str | os.PathLike):
        return "<stdin>" if source == "-" else os.fspath(source)
    if not hasattr(source, "read"):
        raise NparseError(f"expected a path or an open file, not {reprlib.repr(source)}")
    return str(getattr(source, "name", "<stream>"))


def check_text(text: object) -> None:
    """Raise an NparseError unless this is a string that can be written as UTF-8."""
    if not isinstance(text, str):
        raise NparseError(f"the text must be a string, not {type(text).__name__}")
    if not text.isascii() and (surrogate := re.search("[\ud800-\udfff]", text)):
        raise NparseError(f"the text has a lone surrogate at position {surrogate.start()}; it was decoded wrongly")


def read_lines(
    source: Source, encoding: str | None = None, kind: Literal["tokens", "phrases"] | None = None
) -> Iterator[tuple[int, str]]:
    """Yield each line's number and its text without the line end. A file that is plainly not of `kind` is noticed."""
    for first_line, chunk in read_chunks(source, encoding):
        if kind and first_line == 1:
            check_format(chunk, source_name(source), kind)
        yield from enumerate(chunk[:-1].split("\n"), first_line)


def read_pieces(source: Source, encoding: str | None = None) -> Iterator[str]:
    """Yield the text as it is, in pieces of any length, without its byte-order mark."""
    line = 1
    is_at_start = True
    with _naming_faults(source, lambda: line):
        for text in _texts(source, encoding):
            if is_at_start and text:
                text = text.removeprefix("\ufeff")
                is_at_start = False
            line += text.partition("\0")[0].count("\n")
            _refuse_binary(text)
            yield text


@contextmanager
def _naming_faults(source: Source, line: Callable[[], int]) -> Iterator[None]:
    """Put the source's name, and the line that has been reached, into the errors of reading it."""
    try:
        yield
    except NparseError as error:
        raise NparseError(f"{source_name(source)}:{line()}: {error}") from None
    except IsADirectoryError:
        raise NparseError(f"{source_name(source)}: cannot read it: it is a directory; name a file in it") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or f"the compressed file is cut short or damaged ({error})"
        raise NparseError(f"{source_name(source)}: cannot read it: {cause}") from None


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        raise NparseError(
            "a NUL byte: this is not a text file, or it is UTF-16 without a byte-order mark "
            "(then pass --encoding utf-16-le or utf-16-be)"
        )


def read_chunks(
    source: Source, encoding: str | None = None, longest: int = MAX_LINE_CHARACTERS
) -> Iterator[tuple[int, str]]:
    """Yield runs of whole lines, each ending in LF, with the number of the run's first line."""
    line = 1
    unfinished = ""  # the start of a line whose end has not come yet
    with _naming_faults(source, lambda: line):
        for text in _with_plain_line_ends(_texts(source, encoding)):
            if "\0" in text:
                line += text.count("\n", 0, text.index("\0"))
                _refuse_binary(text)
            if len(unfinished) + len(text.partition("\n")[0]) > longest:
                raise NparseError(f"the line is longer than the limit of {longest:,} characters")
            end = text.rfind("\n") + 1
            if end:
                yield line, _without_byte_order_marks(unfinished + text[:end])
                line += text.count("\n")
                unfinished = ""
            unfinished += text[end:]
    if unfinished:
        yield line, _without_byte_order_marks(unfinished + "\n")


def _without_byte_order_marks(lines: str) -> str:
    """Files joined by `cat` have marks at the start of later lines too."""
    return re.sub("(?m)^\ufeff+", "", lines) if "\ufeff" in lines else lines


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, start: bytes, rest: Any) -> None:
        self._start = io.BytesIO(start)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._start.readinto(buffer):
            return count
        piece = getattr(self._rest, "read1", self._rest.read)(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)


def _texts(source: Any, encoding: str | None) -> Iterator[str]:
    if isinstance(source, str | os.PathLike) or not isinstance(source.read(0), str):
        yield from _decoded(_bytes(source), encoding)
        return
    if encoding is not None:
        raise NparseError("a file that is open as text is decoded already, so it takes no encoding")
    try:
        while text := source.read(_CHUNK_BYTES):
            yield text
    except UnicodeError as error:
        raise NparseError(f"it was opened with the wrong encoding ({error})") from None


def _bytes(source: Source) -> Iterator[bytes]:
    """The decompressed content in pieces. The first is long enough to hold a byte-order mark."""
    with ExitStack() as stack:
        stream: Any
        if isinstance(source, str | os.PathLike):
            stream = sys.stdin.buffer if source == "-" else stack.enter_context(open(source, "rb"))
        else:
            stream = io.BufferedReader(_Rewound(b"", source))
        start = _first_piece(stream)
        if archive := _OTHER_ARCHIVES.get(start[:4]):
            raise NparseError(f"this is a {archive} archive; unpack it first (gzip, xz and bzip2 are read directly)")
        if signature := _SIGNATURE.match(start):
            decompress = _COMPRESSIONS[signature.lastgroup]
            stream = stack.enter_context(decompress(io.BufferedReader(_Rewound(start, stream))))
            start = _first_piece(stream)
        yield start
        while piece := stream.read1(_CHUNK_BYTES):
            yield piece


def _first_piece(stream: Any) -> bytes:
    """What has arrived so far, and at least a signature's length."""
    piece: bytes = stream.read1(_CHUNK_BYTES)
    return piece + stream.read(_SIGNATURE_BYTES - len(piece)) if 0 < len(piece) < _SIGNATURE_BYTES else piece


def _decoded(pieces: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    """Decode strictly. The text before a bad byte is still yielded, so that the caller knows its line."""
    piece = next(pieces)
    mark = _BYTE_ORDER_MARK.match(piece)
    encoding = _BYTE_ORDER_MARKS[mark[0]] if mark else encoding or "utf-8"
    try:
        "a".encode(encoding, "replace")  # Unlike a look-up, this refuses codecs that are not for files: hex, idna.
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise NparseError(f"unknown --encoding {encoding!r}; examples are utf-8, latin-1 and cp1250") from None
    advice = "name the file's encoding with --encoding (such as latin-1, cp1250 or utf-16-le), or save it as UTF-8"
    try:
        while piece:
            yield decoder.decode(piece)
            piece = next(pieces, b"")
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        yield error.object[: error.start].decode(encoding, "replace") + "\ufffd"
        raise NparseError(f"byte 0x{error.object[error.start]:02x} is not valid {encoding}; {advice}") from None
    except UnicodeError as error:
        raise NparseError(f"not valid {encoding} ({error}); {advice}") from None


def _with_plain_line_ends(texts: Iterator[str]) -> Iterator[str]:
    """Turn CRLF, CR and the CRCRLF of a double conversion into LF. U+2028 and U+0085 end no line."""
    held = ""
    for text in texts:
        text = held + text
        held = ""
        if "\r" in text:
            # The next piece may start with the LF that belongs to these.
            whole = text.removesuffix("\r").removesuffix("\r")
            held = text[len(whole) :]
            text = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if text:
            yield text
    if held:
        yield "\n" * len(held)
