"""`nparse serve`: UDPipe's REST protocol, a JSON route, and a page."""
