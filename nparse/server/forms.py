"""Reads a request's parameters as UDPipe does: strictly UTF-8, blank ones kept, and the last repeat wins."""

from email import policy
from email.parser import BytesParser
from urllib.parse import parse_qsl

from nparse.errors import NparseError
from nparse.server.service import Refusal

_MOST_FIELDS = 100


def decoded(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        raise NparseError(f"The request is not valid UTF-8: byte {error.start}.") from None


def parameters(query: bytes, content_type: str = "", body: bytes = b"") -> dict[str, str]:
    found = _urlencoded(query)
    if not body:
        return found
    if content_type.lower().startswith("application/x-www-form-urlencoded"):
        return found | _urlencoded(body)
    if content_type.lower().startswith("multipart/form-data"):
        return found | _multipart(content_type, body)
    raise Refusal(400, f"The content type {content_type!r} is not supported here: send a form, or JSON to /parse.")


def _urlencoded(content: bytes) -> dict[str, str]:
    try:
        return dict(parse_qsl(decoded(content), keep_blank_values=True, errors="strict", max_num_fields=_MOST_FIELDS))
    except UnicodeDecodeError:
        raise NparseError("A parameter is not valid UTF-8.") from None
    except NparseError:
        raise
    except ValueError:
        raise NparseError(f"There are more than {_MOST_FIELDS} parameters; is an & in the data not escaped?") from None


def _multipart(content_type: str, body: bytes) -> dict[str, str]:
    if body.count(b"\n--") > 100 * _MOST_FIELDS and body.lower().count(b"content-disposition") > _MOST_FIELDS:
        raise NparseError(f"There are more than {_MOST_FIELDS} parameters.")
    header = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    message, found = BytesParser(policy=policy.HTTP).parsebytes(header + body), {}
    if message.defects or not message.is_multipart():
        raise NparseError("The multipart form is damaged, or lacks its boundary.")
    for part in message.iter_parts():
        name, content = part.get_param("name", header="content-disposition"), part.get_payload(decode=True)
        if not isinstance(name, str) or not isinstance(content, bytes):
            raise NparseError("A part of the form has no name, or has parts of its own.")
        found[name] = decoded(content)
    return found
