"""Addresses, the token, and other sites' pages."""

import os
import socket
import stat
import sys
from types import SimpleNamespace

import pytest

from signboard.base.errors import InputError, LinkError
from signboard.cli.serve import announce
from signboard.web.access import choose_token
from signboard.web.address import Address
from signboard.web.api import Api
from signboard.web.serve import AccessInfo
from tests.web.signs import Client

ROUTES = [(route.method, route.path) for route in Api(None, None).routes()] + [("GET", "/api/live")]


@pytest.fixture(autouse=True)
def no_token_set(monkeypatch):
    monkeypatch.delenv("SIGNBOARD_TOKEN", raising=False)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("8080", ("127.0.0.1", 8080)),
        (":80", ("127.0.0.1", 80)),
        ("0.0.0.0:8080", ("0.0.0.0", 8080)),
        ("sign.local:0", ("sign.local", 0)),
        ("[::1]:81", ("::1", 81)),
    ],
)
def test_an_address_is_loopback_unless_it_says_otherwise(text, address):
    assert Address.parse(text) == address


@pytest.mark.parametrize("text", ["", "localhost", "65536", "-1", "::1:80", "http://a:80", "८०"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match="bad address"):
        Address.parse(text)


def test_a_port_that_is_taken_is_named(front):
    port = front().port
    with pytest.raises(LinkError, match=f"cannot listen on 127.0.0.1:{port}: "):
        Address("127.0.0.1", port).listen()


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7"])
def test_any_other_address_has_a_token_that_is_kept(host, tmp_path):
    token = choose_token(host, kept := tmp_path / "new" / "token")
    assert len(token) >= 22
    assert choose_token(host, kept) == token != choose_token(host, tmp_path / "other")
    assert sys.platform == "win32" or stat.S_IMODE(kept.stat().st_mode) == 0o600


def test_a_token_that_cannot_be_kept_still_guards_the_sign(tmp_path, caplog):
    (tmp_path / "file").touch()
    token = choose_token("0.0.0.0", tmp_path / "file" / "token")
    assert len(token) >= 22
    assert "only for this run" in caplog.text
    assert token not in caplog.text


@pytest.mark.parametrize(("variable", "token"), [("", None), (" ", None), ("mine\n", "mine")])
def test_loopback_has_only_the_users_own_token(variable, token, tmp_path, monkeypatch):
    monkeypatch.setenv("SIGNBOARD_TOKEN", variable)
    assert choose_token("::1", tmp_path / "token") == token
    assert choose_token("0.0.0.0", tmp_path / "token")


def test_a_link_for_every_address_names_those_that_a_phone_can_reach(monkeypatch):
    ips = [SimpleNamespace(ip=ip, is_IPv4=True) for ip in ("127.0.0.1", "192.0.2.7")]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: [SimpleNamespace(ips=ips)])
    assert Address("0.0.0.0", 80).links("a&b c") == ["http://192.0.2.7:80/#token=a%26b%20c"]
    assert Address("::1", 80).links(None) == ["http://[::1]:80/"]


def test_the_link_carries_the_token_except_into_the_journal(tmp_path, capfd, monkeypatch):
    access = AccessInfo(Address("192.0.2.7", 80), "sesame", tmp_path / "token")
    announce(access, err=False)
    assert capfd.readouterr().out == "Serving on http://192.0.2.7:80/#token=sesame\n"
    stream = os.fstat(1)
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    announce(access, err=False)
    logged = capfd.readouterr().out
    assert "sesame" not in logged
    assert str(access.token_file) in logged


def test_every_route_needs_the_token_and_the_page_does_not(front):
    sign = front("sesame")
    for method, path in ROUTES:
        for token in (None, "sesam", "sesame!", "SESAME", "sésame"):
            answer = Client(sign.port, token).ask(method, f"{path}?token=sesame")
            assert (answer.status, answer.headers["WWW-Authenticate"]) == (401, "Bearer")
            assert "token" in answer.json["error"]
    assert Client(sign.port).ask("GET", "/").status == 200
    assert sign.ask("GET", "/api/status", Host="sign.example").json["paused"] is False


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example:80"},
        {"Host": "[::1"},
    ],
    ids=str,
)
def test_a_page_of_another_site_cannot_use_a_sign_with_no_token(headers, front):
    sign = front()
    for method, path in ROUTES:
        answer = sign.ask(method, path, {"text": "theirs"}, **headers)
        assert answer.status == 403
        assert answer.json["error"]
    assert (sign.status()["paused"], sign.status()["message"]) == (False, None)


@pytest.mark.parametrize("host", ["localhost:9000", "LOCALHOST", "[::1]:80", "127.0.0.1:8080"])
def test_the_signs_own_page_can(host, front):
    assert front().ask("POST", "/api/pause", Host=host, Origin=f"http://{host}").json["paused"]


def test_the_page_may_load_nothing_from_elsewhere_and_may_not_be_framed(front):
    policy = front().ask("GET", "/").headers["Content-Security-Policy"]
    assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))


def test_a_malformed_request_does_not_put_the_token_in_the_log(front, caplog, capfd):
    sign = front("sesame")
    with socket.create_connection(("127.0.0.1", sign.port)) as line:
        line.sendall(b"GET / HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer sesame\0\r\n\r\n")
        assert b" 400 " in line.recv(100)
    assert sign.status()
    assert "sesame" not in caplog.text + "".join(capfd.readouterr())
