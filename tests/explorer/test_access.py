"""Only the explorer's own page may use it. The names below are headers; all goes to loopback."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest


def answer(address, path, host, origin=None, body=None):
    own = urlsplit(address)
    named = {"Host": host, "Origin": origin}
    headers = {key: text.format(port=own.port) for key, text in named.items() if text is not None}
    with closing(HTTPConnection(own.hostname, own.port, timeout=120)) as connection:
        connection.request("POST" if body else "GET", path, body, headers)
        response = connection.getresponse()
        response.read()
        return response


def statuses(address, host, origin):
    """Of the page, and of the request through which it runs the model."""
    return answer(address, "/", host, origin).status, answer(
        address, "/view", host, origin, "{}"
    ).status


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("127.0.0.1:{port}", None),
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}"),
        ("localhost:{port}", "http://localhost:{port}"),
        ("localhost:9000", "http://localhost:9000"),  # through an SSH tunnel
    ],
)
def test_its_own_page_is_served(address, host, origin):
    assert statuses(address, host, origin) == (200, 200)


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("other.invalid:{port}", None),
        ("other.invalid:{port}", "http://other.invalid:{port}"),
        ("localhost.other.invalid:{port}", None),
        ("127.0.0.1:{port}", "http://other.invalid"),
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}.other.invalid"),
        ("127.0.0.1:{port}", "http://127.0.0.1:1"),
        ("127.0.0.1:{port}", "null"),
    ],
)
def test_any_other_is_refused(address, host, origin):
    assert statuses(address, host, origin) == (403, 403)


def test_no_other_page_may_frame_it(address):
    page = answer(address, "/", "127.0.0.1:{port}")
    assert page.getheader("Content-Security-Policy") == "frame-ancestors 'self'"
