"""Bad requests get a sentence, and change nothing."""

import socket
from contextlib import ExitStack

import pytest

from signboard.base.errors import InputError
from signboard.media.source import Settings
from signboard.web import decoding, limits
from signboard.web.limits import Rate, TokenBucket
from tests.conftest import ROOT, TIMEOUT
from tests.link.boards import eventually
from tests.web.signs import BLUE, GREEN, RED, SIZE, picture_file

BAD = [
    ("POST /api/message", b"", 400, '"text"'),
    ("POST /api/message", b'{"text": "hello"', 400, "JSON object"),
    ("POST /api/message", {"text": "a", "Text": "b"}, 400, "twice"),
    ("POST /api/message", {"text": "a", "queue": "soon"}, 400, '"queue"'),
    ("POST /api/message", b'["hello"]', 400, "JSON object"),
    ("POST /api/message", b'{"text": "\xff"}', 400, "UTF-8"),
    ("POST /api/message", b"[" * 16000, 400, "JSON object"),
    ("POST /api/message", b" " * 17000, 413, "16 kB"),
    ("POST /api/message", [b" " * 9000] * 2, 413, "16 kB"),
    ("POST /api/message", {}, 400, '"text"'),
    ("POST /api/message", {"text": " \n"}, 400, '"text"'),
    ("POST /api/message", {"text": [7]}, 400, '"text"'),
    ("POST /api/message", {"text": "a" * 501}, 400, "limit is 500"),
    ("POST /api/message", {"text": "a", "font": "font.ttf"}, 400, 'unknown key "font"'),
    ("POST /api/message", {"text": "a", "color": "gren"}, 400, "did you mean 'green'"),
    ("POST /api/message", {"text": "a", "color": [1, 2]}, 400, "colour"),
    ("POST /api/message", {"text": "a", "color": 5}, 400, '"color"'),
    *(
        ("POST /api/message", {"text": "a", "duration": duration}, 400, '"duration"')
        for duration in (0, -1, True, "soon", float("nan"), float("inf"), -(10**400))
    ),
    *(
        ("PUT /api/brightness", {"percent": percent}, 400, '"percent"')
        for percent in (None, -1, 100.5, True, "half", float("nan"), 10**400)
    ),
    ("POST /api/picture", b"", 400, "empty"),
    ("POST /api/picture?duration=soon", b"GIF89a", 400, '"duration"'),
    ("POST /api/picture?file=logo.png", b"GIF89a", 400, 'unknown key "file"'),
    *(
        ("PUT /api/values", {"fine": 1, name: value}, 400, "bad ")
        for name, value in [
            ("a.b", 1),
            ("", 1),
            ("a", [1]),
            ("a", True),
            ("a", "a" * 201),
            ("a", 10**400),
            ("a", float("nan")),
        ]
    ),
    ("PUT /api/values", {f"v{n}": n for n in range(257)}, 400, "up to 256"),
    ("PUT /api/values?expires=never", {"a": 1}, 400, '"expires"'),
    ("PUT /api/show", {"version": 1, "items": [{"text": "a"}]}, 403, "command line"),
    ("POST /api/files", b"GIF89a", 403, "command line"),
    ("POST /api/show/0", None, 400, "has not begun"),
    ("GET /api/pause", None, 405, "POST"),
    ("GET /api/nothing", None, 404, "no such route"),
    ("GET /../app.py", None, 404, "no such route"),
]


def test_a_bad_request_is_told_why_and_changes_nothing(front):
    sign = front()
    before = sign.do("POST", "message", {"text": "Open"})
    for request, body, status, words in BAD:
        answer = sign.ask(*request.split(), body)
        assert answer.status == status, (request, body)
        assert words in answer.json["error"]
    assert sign.status() == before


@pytest.mark.parametrize(
    "text",
    [
        "\0\x1b[2J",
        "\ud800",
        "\u202eab\u200d",
        "{0} %s %H",
        "😀" * 500,
        "a\n" * 250,
        "e" + "\u0301" * 499,
    ],
    ids=ascii,
)
def test_odd_text_is_taken(text, front):
    shown = front().do("POST", "message", {"text": text})["message"]["text"]
    assert shown == text.replace("\ud800", "?")


def test_an_upload_is_read_only_as_a_picture(front, tmp_path):
    (logo := tmp_path / "logo.png").write_bytes(picture_file(RED))
    sign = front()
    for body in (f"[[item]]\nfile = '{logo}'\n".encode(), picture_file(RED)[:40]):
        answer = sign.ask("POST", "/api/picture", body)
        assert answer.status == 400
        assert answer.json["error"].startswith("cannot show the upload")
    assert sign.status()["message"] is None


def test_an_upload_that_takes_too_long_is_given_up(front, monkeypatch):
    monkeypatch.setattr(decoding, "TIMEOUT", 0.001)
    answer = front().ask("POST", "/api/picture", (ROOT / "assets" / "heart.png").read_bytes())
    assert "too much time or memory" in answer.json["error"]


def test_an_animation_may_fill_only_so_much_memory(monkeypatch):
    monkeypatch.setattr(limits, "ANIMATION_BYTES", 2 * 3 * SIZE[0] * SIZE[1])
    settings = Settings.checked(SIZE, "contain", "black", None)
    assert decoding.packed_frames(picture_file(RED, GREEN, kind="GIF"), settings)
    with pytest.raises(InputError, match="more than 2 frames"):
        decoding.packed_frames(picture_file(RED, GREEN, BLUE, kind="GIF"), settings)


def begin_upload(sign, length):
    line = socket.create_connection(("127.0.0.1", sign.port), timeout=TIMEOUT)
    head = f"POST /api/picture HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"
    line.sendall(head.encode())
    return line


def test_a_large_upload_is_refused_before_it_is_sent(front):
    with begin_upload(front(), limits.PICTURE_BYTES + 1) as line:
        assert b" 413 " in line.recv(100)


def test_an_upload_that_stalls_is_given_up(front, monkeypatch):
    monkeypatch.setattr(limits, "PICTURE_SECONDS", 0.01)
    with begin_upload(front(), 100) as line:
        assert b" 408 " in line.recv(100)


def test_uploads_have_places_which_those_that_break_off_give_back(front, caplog):
    sign = front()
    with ExitStack() as stack:
        for _ in range(limits.UPLOADS):
            stack.enter_context(begin_upload(sign, 100))
        assert sign.do("POST", "message", {"text": "still here"})
        assert "under way" in sign.ask("POST", "/api/picture", b"").json["error"]
    assert eventually(lambda: "empty" in sign.ask("POST", "/api/picture", b"").json["error"])
    assert not caplog.text


def test_a_bucket_gives_a_burst_and_then_its_rate():
    bucket = TokenBucket(Rate(10, 5))
    assert sum(bucket.take(1000.0) for _ in range(50)) == 5
    assert sum(bucket.take(1000 + step / 128) for step in range(1, 129)) in (9, 10)
    assert sum(bucket.take(9000.0) for _ in range(50)) == 5


@pytest.mark.parametrize(("limit", "reading"), [("REQUESTS", 429), ("CHANGES", 200)])
def test_too_many_requests_are_refused(limit, reading, front, monkeypatch):
    monkeypatch.setattr(limits, limit, Rate(0, 3))
    sign = front()
    answers = [sign.ask("POST", "/api/next") for _ in range(4)]
    assert [answer.status for answer in answers] == [200, 200, 200, 429]
    assert answers[-1].headers["Retry-After"] == "1"
    assert sign.ask("GET", "/api/status").status == reading


def test_idle_connections_give_way_to_new_ones(front, monkeypatch):
    monkeypatch.setattr(limits, "CONNECTIONS", 4)
    sign = front()
    with ExitStack() as stack:
        address = "127.0.0.1", sign.port
        idle = [stack.enter_context(socket.create_connection(address, TIMEOUT)) for _ in range(8)]
        assert sign.status() == sign.status()
        assert [line.recv(1) for line in idle[:4]] == [b""] * 4
