"""`signboard firmware` and `signboard ports`. The program is a stand-in, so no tool is needed."""

import json
import struct

import pytest

from signboard import cli
from signboard.firmware import build, settings, uf2

FREE_RAM = 200 * 1024
PROGRAM = b"code" * 99 + b"signboard image\0" + struct.pack("<3I", 2, 4096, 4096 + FREE_RAM)


@pytest.fixture(autouse=True)
def image_file(tmp_path, monkeypatch):
    (path := tmp_path / "image.bin").write_bytes(PROGRAM)
    monkeypatch.setattr(build, "find_image", lambda chip: path)
    return path


@pytest.fixture
def refusal(tmp_path, capsys):
    """The one line with which these flags are refused. A file that was there is kept."""

    def run(flags, name="sign.uf2"):
        (output := tmp_path / name).write_text("older")
        with pytest.raises(SystemExit) as ending:
            cli.main(["firmware", *flags.split(), "-o", str(output)])
        (line,) = capsys.readouterr().err.splitlines()
        assert (ending.value.code, output.read_text()) == (2, "older")
        return line

    return run


def stamped(file):
    return settings.StampedSettings.parse(uf2.unpack(file, "rp2040")[settings.OFFSET :])


@pytest.mark.parametrize(("chip", "family"), [("rp2040", 0xE48BFF56), ("rp2350", 0xE48BFF59)])
def test_the_file_is_a_uf2_of_neighbouring_pages(stamp, chip, family):
    file, flash = stamp(f"--chip {chip}"), b""
    for number, start in enumerate(range(0, len(file), 512)):
        block = file[start : start + 512]
        assert (block[:8], block[-4:]) == (b"UF2\nWQ]\x9e", b"0o\xb1\n")
        fields = 0x2000, 0x10000000 + len(flash), 256, number, len(file) // 512, family
        assert struct.unpack_from("<6I", block, 8) == fields
        flash += block[32 : 32 + 256]
    assert flash.startswith(PROGRAM)
    assert flash[0x10000:].startswith(b"SBST\x01\x00")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--size 320x64", "needs 226 KB of RAM"),
        ("--size 64x128", "--led-pixel-mapper"),
        ("--size 256x128", "millimetres"),
        ("--led-row-addr-type 6", "0<=x<=5"),
        ("--led-row-addr-type 2", "only 4 addresses"),
        ("--led-panel-type ICN2053", "their own PWM"),
        ("--led-panel-type fm6172", "fm6127"),
        ("--leds ws2812 --led-inverse", "for HUB75"),
        ("--board feather --size 64x64 --led-row-addr-type 4", "--pins E=GPIO"),
        ("--size 60x32", "multiple of 8"),
        ("--size 64x31", "even number"),
        ("--pins CLK=12", "CLK and LAT are both on GPIO 12"),
        ("--pins R1=20", "within 8"),
        ("--board waveshare --pins A=6", "among the colour pins"),
        ("--pins OE=30", "no GPIO 30"),
        ("--pins OE=none", "needs a pin for OE"),
        ("--pins OE=14,oe=15", "twice"),
        ("--pins OE", "SIGNAL=GPIO"),
        ("--pins CLCK=14", "did you mean 'CLK'"),
        ("--pins TX=16,RX=21", "a UART needs"),
        ("--pins TX=20", "a UART needs"),
        ("--pins TX=0,RX=1", "R1 and TX are both"),
        ("--board feather --size 64x64", "--pins E=GPIO"),
        ("--board feather --chip rp2350", "--board pico"),
        ("--board intersate", "interstate75"),
        ("--led-rows 32 --led-parallel 2", "one chain"),
        ("--size 128x32 --tiles 2x1", "are for --leds ws2812"),
        ("--current-limit 2", "is for WS2812"),
        ("--leds ws2812 --pixel-clock 8", "for HUB75"),
        ("--leds ws2812 --size 256x256 --serpentine", "fewer LEDs"),
        ("--color-order RGG", "colour order"),
        ("--brightness nan", "finite"),
        ("--baud 0", "baud"),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(refusal, flags, words):
    assert words in refusal(flags)


def test_a_damaged_image_and_a_wrong_name_are_refused(refusal, image_file):
    assert ".uf2" in refusal("", name="clip.mp4")
    image_file.write_bytes(b"something else")
    assert "damaged: delete it" in refusal("")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--board waveshare", {"TX": 0, "RX": 1}),
        ("--board feather", {"TX": None, "E": None}),
        ("--pins OE=16", {"OE": 16, "TX": None, "RX": None}),
        ("--pins TX=none", {"TX": None, "RX": None}),
        ("--pins 'oe = GP10, tx=20 rx=21'", {"OE": 10, "E": None, "TX": 20, "RX": 21}),
    ],
)
def test_the_uart_and_a_spare_address_line_give_way(stamp, flags, expected):
    pins = stamped(stamp(flags)).pins
    assert {signal: pins.get(signal) for signal in expected} == expected


@pytest.mark.parametrize("name", ["FM6124", "icn2038s"])
def test_other_names_for_the_fm6126a(stamp, name):
    assert stamped(stamp(f"--led-panel-type {name}")).driver_chip == "fm6126a"


def test_the_queue_takes_the_spare_ram_but_not_on_the_async_latch(stamp):
    assert stamped(stamp("--size 128x64")).queue_size > 100_000
    assert stamped(stamp("--latch async")).queue_size == 0


def test_ports_names_the_boards_that_it_knows(monkeypatch, capsys):
    from serial.tools import list_ports, list_ports_common

    identities = [
        {"vid": 0x2E8A, "pid": 0x0009, "serial_number": "SIGNBOARDE66"},  # as Windows tells it
        {"vid": 0x2E8A, "pid": 0x000A, "serial_number": "E66"},
        {"vid": 0x2341, "pid": 0x0042},
        {},
    ]
    ports = [list_ports_common.ListPortInfo(f"COM{at}", True) for at in range(len(identities))]
    for port, identity in zip(ports, identities, strict=True):
        vars(port).update(identity)
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(SystemExit):
        cli.main(["ports", "--json"])
    ours, other, mega, unknown = (p["board"] for p in json.loads(capsys.readouterr().out)["ports"])
    assert (ours, mega, unknown) == ("signboard (RP2350)", "Arduino Mega", None)
    assert "signboard firmware" in other


@pytest.mark.parametrize(
    ("playlist", "words"),
    [
        ('[[item]]\ntext = "a"\nduration = 0.2\n[[item]]\nclock = "%H:%M"', "time of day"),
        (
            '[[item]]\ntext = "a"\n[[item]]\ntext = "b"\nfrom = "09:00"\nuntil = "09:01"',
            "time of day",
        ),
        ('[[item]]\nfile = "demo:"\nduration = 4', "does not fit in"),
    ],
)
def test_a_show_with_a_clock_or_without_room_is_refused(refusal, tmp_path, playlist, words):
    (tmp_path / "show.toml").write_text(playlist, encoding="utf-8")
    assert words in refusal(f"--size 32x16 --show {tmp_path}/show.toml --show-limit 1")


def test_other_shows_that_cannot_be_stored_are_refused(refusal, monkeypatch, tmp_path):
    (tmp_path / "piped").write_bytes(bytes(64 * 32 * 3))
    with (tmp_path / "piped").open() as piped:
        monkeypatch.setattr("sys.stdin", piped)
        assert "live input" in refusal("--show raw:64x32")
    assert "write --show" in refusal("demo:")
    assert "write --show" in refusal("--show demo: pattern: --show demo:")
    assert "drop --gamma" in refusal("--show demo: --gamma 2.2")
    assert "give --show" in refusal("", name="show.h")
    assert "--pixel-clock is for" in refusal("--show demo: --pixel-clock 8", name="show.h")


def test_a_playlist_that_loops_is_stored_once_round(stamp, tmp_path, capsys):
    items = '[[item]]\ntext = "A"\nduration = 1\n[[item]]\ntext = "B"\nduration = 2'
    (tmp_path / "show.toml").write_text(f"loop = true\n{items}", encoding="utf-8")
    settings = stamped(stamp(f"--size 16x16 --show {tmp_path}/show.toml --json"))
    report = json.loads(capsys.readouterr().out)
    assert report["show_seconds"] == pytest.approx(3)
    assert int.from_bytes(settings.show[12:15]) == report["show_bytes"]
