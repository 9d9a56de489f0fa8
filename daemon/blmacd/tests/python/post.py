"""Posts a file to blmacd with a library that sends all of a body before it reads.

usage: post.py LIBRARY SOCKET PATH IN OUT. It prints the response's status.
"""

import http.client
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import httpx
import requests_unixsocket  # type: ignore[import-untyped,unused-ignore]


def with_http_client(address: str, path: str, body: bytes) -> tuple[int, bytes]:
    connection = http.client.HTTPConnection("localhost")
    connection.sock = socket.socket(socket.AF_UNIX)
    connection.sock.connect(address)
    connection.request("POST", path, body)
    response = connection.getresponse()
    return response.status, response.read()


def with_requests(address: str, path: str, body: bytes) -> tuple[int, bytes]:
    session = requests_unixsocket.Session()
    session.trust_env = False
    response = session.post(f"http+unix://{quote(address, safe='')}{path}", data=body)
    return response.status_code, response.content


def with_httpx(address: str, path: str, body: bytes) -> tuple[int, bytes]:
    def chunks() -> Iterator[bytes]:
        for start in range(0, len(body), 50_001):
            yield body[start : start + 50_001]

    client = httpx.Client(transport=httpx.HTTPTransport(uds=address), timeout=None, trust_env=False)
    response = client.post(f"http://localhost{path}", content=chunks())
    return response.status_code, response.content


def main() -> None:
    library, address, path, source, destination = sys.argv[1:]
    post = {"http.client": with_http_client, "requests": with_requests, "httpx": with_httpx}[library]
    status, answer = post(address, path, Path(source).read_bytes())
    Path(destination).write_bytes(answer)
    print(status)


if __name__ == "__main__":
    main()
