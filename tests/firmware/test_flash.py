"""`signboard firmware --flash`, with folders for drives and a stand-in for the port."""

import sys
from types import SimpleNamespace

import pytest

from signboard import cli
from signboard.firmware import flash
from tests.firmware.test_stamping import image_file  # noqa: F401


@pytest.fixture
def computer(tmp_path, monkeypatch):
    """Opening a port at 1200 baud mounts the drive of `computer.board`, if that is set."""
    mounted = []

    def mount(name, board_id):
        (drive := tmp_path / name).mkdir()
        (drive / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nBoard-ID: {board_id}\n")
        mounted.append(drive)
        return drive

    def open_port(name, baud):
        if baud == 1200 and computer.board:
            mount(name, computer.board)
        return SimpleNamespace(close=lambda: None)

    computer = SimpleNamespace(board="RPI-RP2", mount=mount)
    monkeypatch.setattr(flash, "_mounted_drives", lambda: [tmp_path, *mounted])
    monkeypatch.setattr(flash, "SerialPort", open_port)
    monkeypatch.setattr(flash, "time", SimpleNamespace(sleep=lambda _: None))
    return computer


def run(*flags):
    with pytest.raises(SystemExit) as ending:
        cli.main(["firmware", *map(str, flags)])
    return ending.value.code


def test_the_file_goes_to_the_board_on_the_port_and_no_other(computer, stamp, tmp_path):
    other = computer.mount("other", "RPI-RP2")
    assert run("--size", "32x16", "--flash", "COM3") == 0
    assert (tmp_path / "COM3" / "sign.uf2").read_bytes() == stamp("--size 32x16")
    assert not (other / "sign.uf2").exists()


def test_without_a_port_the_only_boot_drive_is_taken(computer, capsys):
    computer.mount("feather", "SAMD21G18A-Feather-v0")
    drive = computer.mount("pico", "RP2350")
    assert run("--flash") == 2
    assert "give --chip rp2350" in capsys.readouterr().err
    assert not (drive / "sign.uf2").exists()
    assert run("--chip", "rp2350", "--flash") == 0
    assert (drive / "sign.uf2").exists()
    computer.mount("second", "RP2350")
    assert run("--chip", "rp2350", "--flash") == 2
    assert "unplug all but one" in capsys.readouterr().err


def test_if_no_drive_appears_the_file_is_kept_for_copying_by_hand(computer, capsys, tmp_path):
    computer.board = None  # as with firmware that ignores the baud rate
    assert run("--flash", "COM3", "-o", tmp_path / "sign.uf2") == 1
    error = capsys.readouterr().err.splitlines()[-1]
    assert "BOOTSEL" in error and "sign.uf2" in error
    assert (tmp_path / "sign.uf2").exists()


def test_a_missing_port_is_reported(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(flash, "_mounted_drives", list)
    assert run("--flash", tmp_path / "nothing") != 0
    assert "there is no port" in capsys.readouterr().err


def test_linux_drives_come_from_the_table_of_mounts(tmp_path, monkeypatch):
    (drive := tmp_path / "RPI RP2").mkdir()
    (drive / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\n")
    point = str(drive).replace(" ", r"\040")
    (tmp_path / "mounts").write_text(f"/dev/vda / ext4 rw 0 0\n/dev/sdb1 {point} vfat rw 0 0\n")
    monkeypatch.setattr(flash, "MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(sys, "platform", "linux")
    assert flash.boot_drives() == {drive: "rp2040"}
