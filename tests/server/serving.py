"""A real server on loopback, and a client for it."""

import http.client
import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest
from commands import COMMAND, REPOSITORY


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


def wait_until(is_done):
    deadline = time.monotonic() + 60
    while not is_done():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def behind_nginx(server, folder):
    """Run the example of the docs in front of the server, and yield nginx's port."""
    if (nginx := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")) is None:
        pytest.skip("needs nginx")
    [example] = re.findall(r"```nginx\n(.*?)```", (REPOSITORY / "docs/deployment.md").read_text(), re.DOTALL)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    paths = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    site = f"server {{ listen 127.0.0.1:{port}; {example.replace('8001', str(server.port))} }}"
    settings = (
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {paths} {site} }}"
    )
    (folder / "nginx.conf").write_text(settings)
    with subprocess.Popen([nginx, "-c", folder / "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until((folder / "pid").exists)
            yield port
        finally:
            process.terminate()
