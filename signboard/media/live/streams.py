"""What FFmpeg reads as it arrives: a container in a pipe, a stream URL, a camera."""

import sys
from typing import Any, BinaryIO

import av
from av.container import InputContainer

from signboard.base.errors import InputError, MissingError
from signboard.media.decoder import TIMEOUT_SECONDS
from signboard.media.source import Frames, Settings
from signboard.media.video import decode, open_container

# By default FFmpeg studies 5 s of a stream before it gives a frame. This is in microseconds.
_QUICK_START = {"analyzeduration": "200000", "fpsprobesize": "0"}
# A server's answer may name other places; files on this machine are not among those allowed.
_NETWORK_PROTOCOLS = "http,https,httpproxy,tcp,tls,udp,rtp,srtp,rtmp,rtmps,srt,crypto,data"
_CAMERA_DRIVERS = {"darwin": "avfoundation", "win32": "dshow"}
# A Mac refuses FFmpeg's default of 29.97 frames a second.
_CAMERA_OPTIONS = {"avfoundation": {"framerate": "30"}}
# Waiting would not mend these.
_LASTING_FAULTS = (
    av.InvalidDataError,
    av.ArgumentError,
    av.HTTPBadRequestError,
    av.HTTPUnauthorizedError,
    av.HTTPForbiddenError,
)


def read_container(name: str, pipe: BinaryIO, settings: Settings) -> Frames:
    """The frames of a container in a pipe."""
    options = {**_QUICK_START, "protocol_whitelist": "none"}
    container = open_container(name, pipe, "check the command that writes to it", options)
    return decode(name, container, settings, promptly=True)


def read_url(name: str, url: str, settings: Settings) -> Frames:
    """The frames of a network stream."""
    options = {**_QUICK_START, "protocol_whitelist": _NETWORK_PROTOCOLS}
    advice = "check the address, and that video is being sent"
    container = _connect(name, url, advice, options, timeout=TIMEOUT_SECONDS)
    return decode(name, container, settings, promptly=True, may_drop=True)


def read_camera(name: str, wanted: str, settings: Settings) -> Frames:
    """The frames of a camera, named by its place in the list, its device or its description."""
    driver = _CAMERA_DRIVERS.get(sys.platform, "v4l2")
    device = _find_camera(driver, wanted)
    container = _connect(
        name,
        f"video={device}" if driver == "dshow" else device,
        "check that it is plugged in, allowed, and not in use",
        {**_QUICK_START, **_CAMERA_OPTIONS.get(driver, {})},
        format=driver,
    )
    return decode(name, container, settings, promptly=True, may_drop=True)


def _connect(
    name: str, where: str, advice: str, options: dict[str, str], **arguments: Any
) -> InputContainer:
    """As `open_container`, but input that may only be late raises MissingError."""
    try:
        return open_container(name, where, advice, options, **arguments)
    except InputError as error:
        cause = error.__context__
        if isinstance(cause, av.ProtocolNotFoundError):  # av's wheels lack SRT.
            raise InputError(
                f"cannot open {name}: the FFmpeg in av was built without that protocol; "
                "pipe it in: ffmpeg -i URL -c copy -f nut - | signboard play -"
            ) from None
        if isinstance(cause, av.FFmpegError) and not isinstance(cause, _LASTING_FAULTS):
            raise MissingError(error) from None
        raise


def _find_camera(driver: str, wanted: str) -> str:
    if wanted.startswith("/"):
        return wanted
    try:
        devices = av.enumerate_input_devices(driver)
    except (av.FFmpegError, ValueError):
        devices = []
    cameras = [device for device in devices if "video" in (device.media_types or ["video"])]
    if driver == "v4l2":  # It lists them in no set order.
        cameras.sort(key=lambda camera: (len(camera.name), camera.name))
    if not cameras:
        raise MissingError("no camera was found; plug one in, and allow this program to use it")
    for number, camera in enumerate(cameras):
        described = not wanted.isdecimal() and wanted.casefold() in camera.description.casefold()
        if described or wanted == str(number):
            return camera.name
    known = ", ".join(f"camera:{n} ({camera.description})" for n, camera in enumerate(cameras))
    raise MissingError(f"there is no camera {wanted!r}; choose one of {known}")
