"""A real server on loopback, and a client for it."""

import http.client
import json
import re
import subprocess
from contextlib import contextmanager
from urllib.parse import urlencode

from commands import COMMAND


class Server:
    def __init__(self, process):
        self.process, line = process, process.stderr.readline()
        assert (found := re.search(r"http://127\.0\.0\.1:(\d+)", line)), line
        self.url, self.port = found[0], int(found[1])

    def send(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        names = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if body is None else "POST", path, body, names)
        return connection

    def ask(self, path, body=None, **headers):
        reply = self.send(path, body, **headers).getresponse()
        return reply.status, reply.read().decode(), reply.headers

    def form(self, **parameters):
        return self.ask("/process", urlencode(parameters), Content_Type="application/x-www-form-urlencoded")

    def result(self, **parameters):
        status, text, _ = self.form(**parameters)
        assert status == 200, text
        return json.loads(text)["result"]

    def parse(self, **request):
        status, text, _ = self.ask("/parse", json.dumps(request))
        return status, json.loads(text)


@contextmanager
def serving(*arguments):
    command = [*COMMAND, "serve", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process)
        finally:
            process.kill()
