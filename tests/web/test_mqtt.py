"""`serve --mqtt`, against Mosquitto."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import closing

import pytest

from signboard import InputError
from signboard.web.broker import Broker
from tests.link.boards import eventually
from tests.web.mosquitto import MOSQUITTO, House, Mosquitto, free_port
from tests.web.signs import lettered

HALL = "signboard/hall"
PASSWORD = "open-sesame"


@pytest.fixture
def broker(require, tmp_path):
    require(MOSQUITTO, "mosquitto is not installed")
    with closing(Mosquitto(tmp_path)) as broker:
        yield broker


@pytest.fixture
def house(broker):
    with closing(House(broker)) as house:
        yield house


def on(url):
    return "--size", "32x16", "--mqtt", url, "--name", "hall"


def test_every_topic_is_obeyed_and_bad_payloads_are_warned_of(serve, broker, house):
    sign = serve(*on(broker.url))
    assert house.hears(f"{HALL}/availability", "online")
    sign.set_items({"template": "{out:.0f}°", "duration": 3600})
    house.send("signboard/all/values/out", "21.4")
    assert sign.comes_to_show(lettered("21°"))

    bad = {"message": "{", "brightness/set": "101", "power/set": "up", "values/a.b": "1"}
    for topic, payload in [*bad.items(), ("message", b"\xff"), ("message", "a" * 20000)]:
        house.send(f"{HALL}/{topic}", payload)
    house.send("signboard/other/message", '{"text": "Not ours"}')
    house.send(
        f"{HALL}/message", '{"text": "Door", "colour": "red", "duration": "1h", "queue": true}'
    )
    house.send("signboard/all/message", "Wash")
    assert house.hears(f"{HALL}/status", '"queued": 1')
    assert sign.comes_to_show(lettered("Door", "red"))
    house.send(f"{HALL}/next", "")
    assert sign.comes_to_show(lettered("21°"))  # After "Wash" has had its time.

    for topic, payload, percent in [
        ("brightness", "40", 40),
        ("power", "OFF", 0),
        ("power", "on", 40),
    ]:
        house.send(f"{HALL}/{topic}/set", payload)
        assert house.hears(f"{HALL}/status", f'"brightness": {percent},')
    assert json.loads(house.latest[f"{HALL}/status"]).keys() == sign.status().keys()
    assert sign.stop().count("warning: ignored what came on signboard/hall/") == 6
    assert house.hears(f"{HALL}/availability", "offline")


def test_it_is_one_device_and_leaves_a_last_will(serve, broker, house):
    sign = serve(*on(broker.url))
    assert house.hears(f"{HALL}/availability", "online")
    configs = {
        topic: json.loads(text) for topic, text in house.latest.items() if topic.endswith("/config")
    }
    assert sorted(topic.split("/")[1] for topic in configs) == [
        "button",
        "light",
        "notify",
        "sensor",
    ]
    assert len({str(each["device"]) for each in configs.values()}) == 1
    assert len({each["unique_id"] for each in configs.values()}) == 4
    house.latest.clear()
    house.send("homeassistant/status", "online")
    assert eventually(lambda: configs.keys() <= house.latest.keys())
    sign.close()
    assert house.hears(f"{HALL}/availability", "offline")


def test_it_comes_back_to_a_restarted_broker_and_obeys_what_is_retained_once(serve, broker):
    def after_retained(sign, percent):
        """Commands are obeyed in order, so by this one the retained ones have been."""
        with closing(House(broker)) as house:
            while sign.status()["brightness"] != percent:
                house.send(f"{HALL}/brightness/set", str(percent))
                time.sleep(0.1)  # It may not have subscribed yet.
            assert house.hears(f"{HALL}/availability", "online")
        return sign.status()["message"]

    with closing(House(broker)) as house:
        house.send(f"{HALL}/message", '{"text": "Once"}', retain=True)
    sign = serve(*on(broker.url))
    assert after_retained(sign, 50)["text"] == "Once"
    broker.close()
    sign.do("POST", "message", {"text": "Still"})
    assert sign.comes_to_show(lettered("Still") // 2)
    sign.do("DELETE", "message")
    broker.start()
    assert after_retained(sign, 60) is None
    assert "is back" in sign.stop()
    with closing(House(broker)) as house:  # A setting that it once had is wanted again.
        house.send(f"{HALL}/brightness/set", "50", retain=True)
    sign = serve(*on(broker.url))
    assert eventually(lambda: sign.status()["brightness"] == 50)
    assert after_retained(sign, 70) is None


def test_a_broker_that_never_answers_disturbs_nothing(serve):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        sign = serve(*on(f"mqtts://127.0.0.1:{mute.getsockname()[1]}"))
        sign.do("POST", "message", {"text": "Hi"})
        assert sign.comes_to_show(lettered("Hi"))
        assert "Traceback" not in sign.stop()
    assert sign.process.returncode == 0


def test_tls_and_a_password_that_is_never_shown(serve, require, tmp_path):
    require(MOSQUITTO and shutil.which("openssl"), "mosquitto and openssl are not installed")
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key -out cert "
    make += (
        f"-addext subjectAltName=IP:127.0.0.1 && mosquitto_passwd -c -b users me@home {PASSWORD}"
    )
    subprocess.run(make, shell=True, cwd=tmp_path, check=True, capture_output=True)
    files = {"certfile": "cert", "keyfile": "key", "password_file": "users"}
    secure = f"listener {(port := free_port())} 127.0.0.1\n"
    secure += "".join(f"{key} {tmp_path / name}\n" for key, name in files.items())
    line, trust = (
        on(f"mqtts://me%40home@127.0.0.1:{port}"),
        {"SSL_CERT_FILE": str(tmp_path / "cert")},
    )
    with closing(Mosquitto(tmp_path, secure)) as broker, closing(House(broker)) as house:
        for variables, words in [({}, "certificate"), (trust, "not authorized")]:
            sign = serve(*line, SIGNBOARD_MQTT_PASSWORD=f"{PASSWORD}?", **variables)
            warning = next(line for line in sign.process.stderr if "broker" in line)
            assert words in warning
            assert PASSWORD not in warning + sign.stop()
        assert house.latest == {}
        sign = serve(*line, SIGNBOARD_MQTT_PASSWORD=PASSWORD, **trust)
        assert house.hears(f"{HALL}/availability", "online")
        assert PASSWORD not in f"{sign.status()}{house.latest}{sign.stop()}"


@pytest.mark.parametrize(
    ("url", "name"),
    [
        (f"mqtt://me:{PASSWORD}@127.0.0.1", "a"),
        (f"mqtt://me:{PASSWORD}/@127.0.0.1", "a"),
        ("http://127.0.0.1", "a"),
        ("mqtt://127.0.0.1:99999", "a"),
        ("mqtt://", "a"),
        *(("mqtt://127.0.0.1", name) for name in ("all", "a/b", "+", "")),
    ],
)
def test_a_bad_address_or_name_is_refused_without_quoting_a_password(url, name):
    with pytest.raises(InputError) as refusal:
        Broker.parse(url, name)
    assert PASSWORD not in str(refusal.value)
