"""The sign's own show: its items, its files and its values."""

import json

import pytest

from signboard import read_frames
from signboard.web import limits
from tests.link.boards import eventually
from tests.media.makers import flat, write_clip
from tests.web.signs import BLUE, GREEN, RED, SIZE, lettered, picture_file, shows
from tests.web.test_senders import MULTIPART, multipart

HOUR = {"duration": 3600}
PANEL = "--size", "32x16"


def uploads(folder):
    return {
        path.name for path in folder.iterdir() if path.suffix in (".image", ".video", ".upload")
    }


def test_an_edit_reaches_the_panel_and_is_an_ordinary_playlist(serve, tmp_path):
    sign = serve(*PANEL)
    assert sign.do("GET", "show")["items"] == [{"clock": "%H:%M", "color": "amber"}]
    clip = write_clip(tmp_path / "a.mp4", [flat(BLUE, SIZE)] * 5, "png", "rgb24").read_bytes()
    picture, video = (sign.do("POST", "files", body) | HOUR for body in (picture_file(RED), clip))
    text = {"text": 'a"\n{b}', "duration": "1h"}
    sign.set_items(picture, text, video)
    assert sign.comes_to_show(RED)
    sign.do("POST", "show/2")
    assert sign.comes_to_show(BLUE)
    # The item on show plays on, and the next is the one that now follows it.
    show = sign.set_items(video, text | {"Colour": "lime"}, picture)
    assert show["items"][1] == text | {"color": "lime"}
    sign.do("POST", "next")
    assert sign.comes_to_show(lettered('a"\n{b}', GREEN))
    sign.do("POST", "pause")
    sign.do("POST", "show/2")
    assert sign.comes_to_show(RED)
    sign.close()

    assert shows(next(read_frames(tmp_path / "signboard" / "show.toml", SIZE)).rgb, BLUE)
    assert serve(*PANEL).do("GET", "show") == show


def test_a_template_follows_its_values_and_is_passed_over_without_them(serve):
    sign = serve(*PANEL)
    sign.set_items({"template": "{out:.0f}°"} | HOUR)
    assert sign.comes_to_show(0)
    for value, text in ((21.4, "21°"), ("-0.2", "0°")):
        sign.do("PUT", "values", {"out": value})
        assert sign.comes_to_show(lettered(text))
    sign.set_items({"template": "{out:.0f}°"} | HOUR, {"text": "Hi"} | HOUR)
    sign.do("PUT", "values?expires=0.05", {"out": 5})
    assert sign.comes_to_show(lettered("Hi"))


def test_a_given_playlist_is_listed_and_gets_values_but_is_never_rewritten(serve, tmp_path):
    written = "[[item]]\nTemplate = '{a}'\nfrom = 2020-01-01\nduration = 3600\n"
    (tmp_path / "mine.toml").write_text(written)
    sign = serve("mine.toml", *PANEL)
    show = sign.do("GET", "show")
    assert (show["editable"], show["items"][0]["from"]) == (False, "2020-01-01")
    assert sign.ask("PUT", "/api/show", show).status == 403
    sign.do("PUT", "values", {"a": "Hi"})
    assert sign.comes_to_show(lettered("Hi"))
    assert (tmp_path / "mine.toml").read_text() == written


def test_an_edit_of_an_outdated_copy_is_refused(front, tmp_path):
    sign = front(own_show=True)
    old = sign.do("GET", "show")
    new = sign.set_items({"text": "First"})
    assert sign.ask("PUT", "/api/show", old).status == 409
    with (tmp_path / "show.toml").open("a") as file:
        file.write("[[item]]\ntext = 'By hand'\n")
    assert sign.ask("PUT", "/api/show", new).status == 409
    assert sign.do("GET", "show")["items"] == [{"text": "First"}, {"text": "By hand"}]


def test_a_bad_show_is_refused_and_changes_nothing(front, tmp_path):
    (logo := tmp_path / "logo.png").write_bytes(picture_file(RED))
    sign = front(own_show=True)
    before, saved = sign.do("GET", "show"), (tmp_path / "show.toml").read_bytes()
    paths = (str(logo), "logo.png", "*.png", ".", "http://127.0.0.1:1/a.png", "0" * 32 + ".image")
    for items, words in [
        *(([{" FILE": path}], "cannot name that file") for path in paths),
        ([{"text": "a", "Fonts": ["logo.png"]}], "cannot name that font"),
        ([], "one or more"),
        (["a"], "one or more"),
        ([{"text": "a"}] * 101, "limit is 100"),
        ([{"text": "a" * 501}], "limit is 500"),
        ([{"text": "a", "duration": "soon"}], "bad duration"),
        ([{"text": "a", "duration": 10**400}], "duration"),
        ([{"text": "a", "days": {"a": 1}}], "days"),
        ([{"text": "a", "font_size": 1000}], "font size"),
        ([{"text": "\ud800"}], "playlist cannot"),
        ([{"template": "{a.__class__}"}], "bad name"),
    ]:
        answer = sign.ask("PUT", "/api/show", {"version": before["version"], "items": items})
        assert (answer.status, words in answer.json["error"]) == (400, True), answer.body
    assert (sign.do("GET", "show"), (tmp_path / "show.toml").read_bytes()) == (before, saved)


@pytest.mark.parametrize(
    "body",
    [
        b"ffconcat version 1.0\nfile clip.mp4\n",
        b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nclip.mp4\n#EXT-X-ENDLIST\n",
        b"[[item]]\nfile = 'clip.mp4'\n",
        picture_file(RED)[:40],
    ],
    ids=["concat", "hls", "playlist", "damaged"],
)
def test_an_upload_that_names_other_files_or_is_damaged_is_not_kept(front, tmp_path, body):
    write_clip(tmp_path / "clip.mp4", [flat(BLUE, SIZE)] * 5, "png", "rgb24")
    answer = front(own_show=True).ask("POST", "/api/files", body)
    assert (answer.status, answer.json["error"][:22]) == (400, "cannot show the upload")
    assert uploads(tmp_path) == set()


def test_uploads_are_within_their_limits_and_deleted_once_unused(front, tmp_path, monkeypatch):
    sign = front(own_show=True)
    red = sign.do("POST", "files", picture_file(RED))
    blue = sign.ask(
        "POST", "/api/files", multipart(file=picture_file(BLUE)), Content_Type=MULTIPART
    ).json
    sign.set_items(red)
    assert uploads(tmp_path) == {red["file"], blue["file"]}  # One still waits for its item.
    sign.set_items(blue)
    assert uploads(tmp_path) == {blue["file"]}
    for limit in ("ALL_FILES_BYTES", "FILE_BYTES"):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 2000)
            assert sign.ask("POST", "/api/files", [b"a" * 999] * 3).status == 413
    assert eventually(lambda: uploads(tmp_path) == {blue["file"]})


def test_a_damaged_show_is_put_aside_with_its_files(front, tmp_path, caplog):
    sign = front(own_show=True)
    picture = sign.do("POST", "files", picture_file(RED))
    sign.set_items(picture)
    damaged = (tmp_path / "show.toml").read_text() + "duration = = 3"
    (tmp_path / "show.toml").write_text(damaged)
    front(own_show=True).set_items({"text": "Anew"})
    assert (tmp_path / "show.unread.toml").read_text() == damaged
    assert uploads(tmp_path) == {picture["file"]}
    assert "show.unread.toml" in caplog.text


def test_an_item_whose_file_is_lost_costs_no_other(serve, tmp_path):
    (tmp_path / "signboard").mkdir()
    items = [{"file": "0" * 32 + ".image"}, {"text": "Hi"} | HOUR]
    lines = (
        "[[item]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in each.items())
        for each in items
    )
    (tmp_path / "signboard" / "show.toml").write_text("".join(lines))
    sign = serve(*PANEL)
    assert sign.comes_to_show(lettered("Hi"))
    assert sign.set_items(*items[::-1])["items"] == items[::-1]


def test_a_show_that_may_not_be_read_is_put_aside_with_its_files(front, tmp_path):
    sign = front(own_show=True)
    picture = sign.do("POST", "files", picture_file(RED))
    sign.set_items(picture)
    (tmp_path / "show.toml").unlink()
    (tmp_path / "show.toml").mkdir()  # Root could read any file.
    front(own_show=True).set_items({"text": "Anew"})
    assert (tmp_path / "show.unread.toml").is_dir()
    assert uploads(tmp_path) == {picture["file"]}
