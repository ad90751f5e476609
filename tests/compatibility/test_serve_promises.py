"""What `serve` has promised to scripts, and to signs that are upgraded. It may only grow."""

import hashlib
import json
import shutil
from contextlib import closing
from pathlib import Path

from signboard import read_frames
from signboard.web.broker import Broker
from signboard.web.discovery import announcements
from signboard.web.notices import TextNotice
from signboard.web.state import Store
from tests.link.boards import eventually
from tests.web.mosquitto import MOSQUITTO, House, Mosquitto
from tests.web.signs import Served, front_of, picture_file

HERE = Path(__file__).parent
BODIES = {
    "POST /api/message": {"text": "Open", "color": "amber", "duration": 60},
    "PUT /api/brightness": {"percent": 40},
    "POST /api/picture": picture_file("red"),
    "PUT /api/values": {"outside": 21.5},
    "PUT /api/show": {"version": 1, "items": [{"template": "{outside:.0f}"}]},
    "POST /api/files": picture_file("red"),
}


def test_every_promised_route_still_answers(tmp_path):
    with front_of(tmp_path, "sesame", own_show=True) as sign:
        for route in (HERE / "routes.txt").read_text(encoding="utf-8").splitlines():
            assert sign.ask(*route.split(), BODIES.get(route)).status == 200, route
        assert sign.status().keys() >= {
            *("width", "height", "brightness", "paused", "playing", "targets"),
            *("message", "waiting"),
        }
        assert sign.ask("POST", "/api/message", {}).json["error"]


def test_the_first_state_file_opens_whole(tmp_path):
    state = Store(shutil.copytree(HERE / "state-1", tmp_path / "state")).load()
    assert (state.brightness, state.brightness_option) == (37.5, 80)
    assert hashlib.sha256(state.standing.content).hexdigest().startswith("87518eb3d1061a9a")
    assert state.passing == (TextNotice("Café\nopen", "#ffbf00"), 300, 1_800_000_300)


def test_the_second_state_folder_opens_whole(tmp_path):
    folder = shutil.copytree(HERE / "state-2", tmp_path / "state")
    state = Store(folder).load()
    assert (state.brightness, state.brightness_when_on) == (0, 40)
    assert [(each.notice.text, each.duration) for each in state.queue] == [
        ("Door", 3600),
        ("Wash", None),
    ]
    with front_of(folder, own_show=True) as sign:
        show = sign.do("GET", "show")
    assert show["version"] == 2
    assert [next(iter(item)) for item in show["items"]] == ["file", "text", "template", "clock"]
    assert tuple(next(read_frames(folder / "show.toml")).rgb[9, 9]) == (255, 0, 0)


def test_every_promised_topic_is_still_obeyed(require, tmp_path):
    require(MOSQUITTO, "mosquitto is not installed")
    with closing(Mosquitto(tmp_path)) as broker, closing(House(broker)) as house:
        with closing(Served(tmp_path, "--mqtt", broker.url, "--name", "hall")) as sign:
            sign.set_items({"template": "{outside}{inside}"})
            assert house.hears("signboard/hall/availability", "online")
            for line in (HERE / "topics.txt").read_text(encoding="utf-8").splitlines():
                topic, payload = line.split(" ", 1)
                before = sign.status()
                house.send(topic, payload)
                if "outside" not in topic:  # That one shows only with the last.
                    assert eventually(lambda before=before: differs(sign.status(), before)), line
            assert house.hears("signboard/hall/status", "template")
    assert json.loads(house.latest["signboard/hall/status"])["brightness"] == 0


def differs(one, other):
    return any(one[key] != other[key] for key in ("playing", "brightness"))


def test_home_assistant_keeps_its_entities():
    configs = announcements(Broker.parse("mqtt://127.0.0.1", "hall"))
    for kind, key in {
        "light": "panel",
        "notify": "message",
        "button": "next",
        "sensor": "playing",
    }.items():
        config = configs[f"homeassistant/{kind}/signboard_hall/{key}/config"]
        assert config["unique_id"] == f"signboard_hall_{key}"
