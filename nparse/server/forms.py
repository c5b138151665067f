"""Reads a request's parameters as UDPipe does: strictly UTF-8, blank ones kept, and the last repeat wins."""

import re
from email import policy
from email.parser import BytesParser
from urllib.parse import unquote_to_bytes

from nparse.errors import NparseError
from nparse.server.service import Refusal

_MOST_FIELDS = 100
_PIECE = re.compile(rb".{1,50000}[^%]*", re.DOTALL)  # ends before an escape, never inside one


def decoded(content: bytes) -> str:
    """Decode UTF-8, or refuse the request."""
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        raise NparseError(f"The request is not valid UTF-8: byte {error.start}.") from None


def read_parameters(query: bytes, content_type: str = "", body: bytes = b"") -> tuple[dict[str, str], list[str]]:
    """Return the parameters of the URL and of the form, and a warning for each that a later value has replaced."""
    parameters: dict[str, str] = {}
    replaced = []
    for name, value in [*_urlencoded(query), *_form(content_type, body)]:
        if parameters.get(name, value) != value:
            replaced.append(name)
        parameters[name] = value
    advice = "only its last value counts. Join options with a semicolon"
    return parameters, [
        f"The parameter {name!r} is given more than once, and {advice}." for name in sorted({*replaced})
    ]


def _form(content_type: str, body: bytes) -> list[tuple[str, str]]:
    if not body:
        return []
    if content_type.lower().startswith("application/x-www-form-urlencoded"):
        return _urlencoded(body)
    if content_type.lower().startswith("multipart/form-data"):
        return _multipart(content_type, body)
    raise Refusal(400, f"The content type {content_type!r} is not supported here: send a form, or JSON to /parse.")


def _urlencoded(content: bytes) -> list[tuple[str, str]]:
    if content.count(b"&") >= _MOST_FIELDS:
        raise NparseError(f"There are more than {_MOST_FIELDS} parameters; is an & in the data not escaped?")
    fields = (field.partition(b"=") for field in content.split(b"&") if field)
    return [(_unquoted(name), _unquoted(value)) for name, _, value in fields]


def _unquoted(content: bytes) -> str:
    """Decode piece by piece: at once, urllib takes 80 times the size of a text that is all escapes."""
    pieces = _PIECE.findall(content.replace(b"+", b" "))
    try:
        return b"".join(map(unquote_to_bytes, pieces)).decode()
    except UnicodeDecodeError:
        raise NparseError("A parameter is not valid UTF-8.") from None


def _multipart(content_type: str, body: bytes) -> list[tuple[str, str]]:
    if body.count(b"\n--") > 100 * _MOST_FIELDS and body.lower().count(b"content-disposition") > _MOST_FIELDS:
        raise NparseError(f"There are more than {_MOST_FIELDS} parameters.")
    header = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    message = BytesParser(policy=policy.HTTP).parsebytes(header + body)
    if message.defects or not message.is_multipart():
        raise NparseError("The multipart form is damaged, or lacks its boundary.")
    fields = []
    for part in message.iter_parts():
        name = part.get_param("name", header="content-disposition")
        content = part.get_payload(decode=True)
        if not isinstance(name, str) or not isinstance(content, bytes):
            raise NparseError("A part of the form has no name, or has parts of its own.")
        fields.append((name, decoded(content)))
    return fields
