"""What scripts and home automation really send."""

import pytest

from signboard.base.frames import TIME_TOLERANCE
from signboard.sources import text_source
from signboard.web import limits
from signboard.web.notices import in_full
from signboard.web.state import Store
from tests.link.boards import eventually
from tests.web.signs import RED, SIZE, lettered, picture_file

FORM = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data; boundary=edge"


def multipart(**fields):
    body = b""
    for name, content in fields.items():
        file = '; filename="logo.png"' * isinstance(content, bytes)
        body += f'--edge\r\nContent-Disposition: form-data; name="{name}"{file}\r\n\r\n'.encode()
        body += (content if file else content.encode()) + b"\r\n"
    return body + b"--edge--\r\n"


def test_a_message_is_taken_in_every_usual_form(front):
    sign, white, red = front(), "#ffffff", "#ff0000"
    for body, kind, expected in [
        (b'{"text": 21.5}', FORM, ("21.5", white, None)),
        (b'{"text": 0, "duration": "3000"}', FORM, ("0", white, 3000)),
        (b'{"Text": "Hi", "COLOUR": "Red", "duration": "50 min"}', FORM, ("Hi", red, 3000)),
        (b"Back soon\n", FORM, ("Back soon", white, None)),
        (b"1+1=2 & 100%", FORM, ("1+1=2 & 100%", white, None)),
        (b"[Hall] open", "text/plain", ("[Hall] open", white, None)),
        (b"text=Hi", "text/plain", ("text=Hi", white, None)),
        (b"colour=red&text=Caf%C3%A9+2&duration=", FORM, ("Café 2", red, None)),
        (b"text=Caf%E9", f"{FORM}; charset=ISO-8859-1", ("Café", white, None)),
        (b'{"text": "Caf\xe9"}', "application/json; charset=latin-1", ("Café", white, None)),
        (b'{"text": "Caf\xc3\xa9"}', "text/plain; charset=ISO-8859-1", ("Café", white, None)),
        (b'{"text": "\xc3\xa9", "duration": "3e3"}', "a/b; charset=us-ascii", ("é", white, 3000)),
        (b'\xef\xbb\xbf{"text": "a"}', "application/json; charset=utf-8", ("a", white, None)),
        ('{"text": "b"}'.encode("utf-16"), "application/json", ("b", white, None)),
        (multipart(text="Café", duration="3000s"), MULTIPART, ("Café", white, 3000)),
    ]:
        text, color, left = (
            sign.ask("POST", "/api/message", body, Content_Type=kind).json["message"].values()
        )
        assert (text, color, left and round(left, -3)) == expected, body


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        (b'{"text": "Hi",}', "text/plain"),
        (b"'{text: Hi}'", FORM),  # as Windows' command prompt sends it
        (b'// note\n{"text": "Hi"}', FORM),
        (b"Hi", "application/json"),
        (b"Hi", "text/plain; charset=zlib"),
        (b"text=Hi&font=a.ttf", FORM),
        (b"text=%E9", FORM),
        (b"Hi", MULTIPART),
        (b"Hi", "multipart/form-data"),
    ],
)
def test_a_broken_body_is_an_error_and_no_message(front, body, kind):
    sign = front()
    assert sign.ask("POST", "/api/message", body, Content_Type=kind).status == 400
    assert sign.status()["message"] is None


def test_a_form_from_another_sites_page_is_refused(front):
    sign, headers = front(), {"Content_Type": FORM, "Origin": "http://localhost:1"}
    assert sign.ask("POST", "/api/message", b"text=Hi", **headers).status == 403


def test_brightness_and_values_are_taken_as_text_too(front):
    sign = front()
    for number, body in enumerate([b'{"percent": "40"}', b"41%", b"Percent=42"], 40):
        answer = sign.ask("PUT", "/api/brightness", body, Content_Type=FORM)
        assert answer.json["brightness"] == number
    sign.do("PUT", "values", {"a": 1, "B": "two", "c": 3})
    sign.ask("PUT", "/api/values", b"a=1.5&c=", Content_Type=FORM)
    assert sign.values == {"a": "1.5", "b": "two"}


def test_a_picture_may_come_in_a_form(front):
    body = multipart(file=picture_file(RED), duration="1h")
    message = front().ask("POST", "/api/picture", body, Content_Type=MULTIPART).json["message"]
    assert message["picture"]
    assert message["seconds_left"] > 2000


def test_queued_messages_wait_their_turn_and_survive_a_restart(serve):
    sign = serve("--size", "32x16")
    sign.do("POST", "message", {"text": "Shut"})
    for text in ("Door", "Door", "Wash"):
        status = sign.do("POST", "message", {"text": text, "queue": True, "duration": 3600})
    assert (status["message"]["text"], status["message"]["queued"]) == ("Door", 2)
    sign.do("POST", "message", {"text": "Now", "duration": 0.05})
    sign.close()

    sign = serve("--size", "32x16")
    for text in ("Door", "Door", "Wash"):
        assert sign.comes_to_show(lettered(text))
        sign.do("POST", "next")
    sign.do("POST", "message", {"text": "Bye", "queue": True, "duration": 0.05})
    assert eventually(lambda: sign.status()["message"]["text"] == "Shut")


def test_the_queue_has_a_limit_and_is_ended_with_the_messages(front, tmp_path):
    sign, message = front(), {"text": "Hi", "queue": "yes"}
    codes = [
        sign.ask("POST", "/api/message", message).status for _ in range(limits.QUEUED_MESSAGES + 1)
    ]
    assert codes == [200] * limits.QUEUED_MESSAGES + [429]
    assert sign.do("DELETE", "message")["message"] is None
    assert Store(tmp_path).load().queue == ()


@pytest.mark.parametrize(("least", "passes"), [(None, 1), (0.1, 1), (1.5, 2)])
def test_a_long_message_is_never_cut_off_in_mid_sentence(least, passes):
    text = text_source("A message that is too long to stand still", SIZE)
    once = [frame.rgb.tobytes() for frame in text.frames()]
    source, seconds = in_full(text, least and least * len(once) / 25)
    shown = []
    for frame in source.frames():
        if frame.time >= seconds - TIME_TOLERANCE:
            break
        shown.append(frame.rgb.tobytes())
    assert shown[: passes * len(once)] == once * passes
    assert set(shown[passes * len(once) :]) == {once[-1]}
