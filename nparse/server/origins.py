"""Keeps other sites' pages from using the server through their visitors' browsers."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from fastapi import Request

from nparse.server.service import Refusal

# The server's own page sends this. A browser lets another site's page do so only if the server allows its origin.
_PAGE_HEADER = "x-nparse-page"


def check_origin(request: Request, origins: Collection[str], is_local: bool) -> None:
    """Refuse a request that another site's page has made, unless that site is among the `origins`.

    With `is_local`, also refuse a foreign host name: a site may point its own name at this machine.
    """
    host = request.headers.get("host", "localhost")
    origin = request.headers.get("origin")
    if "*" in origins or origin in origins:
        return
    if is_local and not _is_known_host(host, origins):
        raise Refusal(403, f"The host {host!r} is not this server's; behind a proxy, name it with --allow-origin.")
    site = request.headers.get("sec-fetch-site")
    if site == "cross-site" and request.scope["path"] != "/":
        raise Refusal(403, f"The origin {origin or 'of this page'} is not allowed; see --allow-origin.")
    # A proxy rewrites the host, so that the page's own origin no longer matches it.
    is_own_page = site == "same-origin" or _PAGE_HEADER in request.headers
    if origin is not None and origin.partition("://")[2] != host and not is_own_page:
        raise Refusal(403, f"The origin {origin} is not allowed; see --allow-origin.")


def _is_known_host(host: str, origins: Collection[str]) -> bool:
    """Whether it is localhost, an address, or the name of an allowed origin."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if name == "localhost" or name.endswith(".localhost"):
            return True
        return name in {urlsplit(origin).hostname for origin in origins} or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
