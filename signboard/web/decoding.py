"""Uploads are decoded in a process of their own, which is this module run as a program.

A small file can ask a decoder for minutes or gigabytes, or crash it, and Pillow's settings are
locked meanwhile. The show must feel none of that. Of a message's picture it gets only frames at the
panel's size, and it reads a file of its own only once that has been tried here.
"""

import asyncio
import io
import json
import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

import signboard
from signboard.base.errors import InputError
from signboard.media.source import Settings, Source, TimedPictures
from signboard.media.uploads import open_upload, try_upload
from signboard.web import limits

NAME = "picture"
# The decoder gives way to the show, so its time on the wall is longer than its processor's.
NICENESS = 5
TIMEOUT = 3 * limits.DECODING_SECONDS
_REFUSED = 2  # an exit code; the reason is on standard output


async def decode_upload(content: bytes, settings: Settings) -> Source:
    """Raises InputError for all but a picture or an animation within the limits."""
    arrays = io.BytesIO(await _run_decoder(settings, content))
    frames, durations = np.load(arrays), np.load(arrays).tolist()

    def timed_pictures() -> TimedPictures:
        yield from zip(frames, durations, strict=True)

    return Source(NAME, timed_pictures, len(frames))


async def check_file(path: Path, settings: Settings) -> str:
    """Try a file that the show is to read by itself. Returns "image" or "video"."""
    return (await _run_decoder(settings, b"", str(path))).decode()


async def _run_decoder(settings: Settings, content: bytes, *file: str) -> bytes:
    # -P and PYTHONPATH make it run this very package, whatever lies in the working folder.
    paths = [str(Path(signboard.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    environment = {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"}
    fitting = json.dumps([settings.panel, settings.fit, settings.background])
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__, fitting, *file),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,
        env=os.environ | environment,
    )
    output = b""
    try:
        with suppress(TimeoutError):
            output, _ = await asyncio.wait_for(process.communicate(content), TIMEOUT)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode == _REFUSED:
        raise InputError(output.decode(errors="replace"))
    if process.returncode:
        raise InputError("the upload takes too much time or memory to read; scale it down")
    return output


def packed_frames(content: bytes, settings: Settings) -> bytes:
    frames, durations = [], []
    for rgb, duration in open_upload(content, settings).timed_pictures():
        frames.append(rgb.copy())
        durations.append(duration)
        if len(frames) > (most := max(1, limits.ANIMATION_BYTES // rgb.nbytes)):
            raise InputError(f"the animation has more than {most} frames; shorten it")
    arrays = io.BytesIO()
    np.save(arrays, np.stack(frames))
    np.save(arrays, np.array(durations))
    return arrays.getvalue()


def _limit_this_process() -> None:
    if sys.platform == "win32":
        return
    import resource

    os.nice(NICENESS)
    for kind, most in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, limits.DECODING_SECONDS),
        (resource.RLIMIT_DATA, limits.DECODING_BYTES),
    ):
        with suppress(ValueError, OSError):  # It is lower already, or this system has none.
            resource.setrlimit(kind, (most, most))
    with suppress(OSError):  # If memory runs out, Linux is to end this process and not the show.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _main() -> None:
    _limit_this_process()
    size, fit, background = json.loads(sys.argv[1])
    settings = Settings.checked(tuple(size), fit, background, None)
    try:
        if sys.argv[2:]:
            sys.stdout.buffer.write(try_upload(Path(sys.argv[2]), settings).encode())
        else:
            sys.stdout.buffer.write(packed_frames(sys.stdin.buffer.read(), settings))
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_REFUSED)


if __name__ == "__main__":
    _main()
