"""The show's process, seen from the program. When either of the two ends, so does the other.

In a process of its own the show has a main thread, which a window needs on macOS, and shares no
interpreter lock with a program that draws pixel by pixel.
"""

import atexit
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import signboard
from signboard.rgbmatrix.options import Arrangement
from signboard.rgbmatrix.pipe import ShowTiming, write_line

# A program that has been asked to end gets this long to tidy up.
GRACE_SECONDS = 3.0
# On Windows, Ctrl-C is not noticed until a wait is over.
LONGEST_WAIT = 0.5


class ShowProcess:
    def __init__(
        self, options: Sequence[str], folder: Path | None, arrangement: Arrangement
    ) -> None:
        """`options` are those of `signboard run`. It returns when the show is ready.

        A show that cannot begin says why, and its exit code is raised as SystemExit.
        """
        home = str(Path(signboard.__file__).parent.parent)
        path = os.pathsep.join(filter(None, [home, os.environ.get("PYTHONPATH")]))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "signboard", "run", "--from-pipe", *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            # Ctrl-C is for the program, which may still have a last picture to draw.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self.pipe, self._answers = self._process.stdin, self._process.stdout
        self._owner = os.getpid()
        self._asked = self._exiting = False
        self._over = threading.Event()
        try:
            with suppress(OSError):
                write_line(self.pipe, arrangement)
            answer = self._answers.readline()
        except BaseException:
            self._ask_to_stop()
            raise
        if not answer.startswith(b"["):  # One that was stopped while it waited may give a report.
            raise SystemExit(self._process.wait())
        self.timing = ShowTiming(*json.loads(answer))

    def tie_to_program(self, send_last: Callable[[], None]) -> None:
        """From now on each ends with the other. `send_last` must be safe in a signal's handler."""
        self._send_last = send_last
        atexit.register(self._at_exit)
        if _on_main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, self._on_sigterm)
        threading.Thread(target=self._follow, name="signboard show", daemon=True).start()

    def end_program(self) -> None:
        """At once on the main thread. From another, it ends when the show has."""
        if _on_main_thread() and not self._exiting:
            self._asked = True
            raise SystemExit

    def _ask_to_stop(self) -> None:
        """On Windows `terminate` kills, and the show could not complete its files."""
        if sys.platform == "win32":
            self._process.send_signal(signal.CTRL_BREAK_EVENT)
        else:
            self._process.terminate()

    @property
    def _code(self) -> int:
        code = self._process.returncode or 0
        return code if code >= 0 else 128 - code

    def _follow(self) -> None:
        self._report = self._answers.read().decode(errors="replace")
        self._process.wait()
        self._over.set()
        if not (self._asked or self._exiting) and callable(signal.getsignal(signal.SIGTERM)):
            if hasattr(signal, "pthread_kill"):  # Only a real signal cuts a sleep short.
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
            else:
                signal.raise_signal(signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        if not self._exiting:
            self._print_report()
            _leave(self._code)

    def _on_sigterm(self, number: int, _: object) -> None:
        if os.getpid() == self._owner:
            if self._over.is_set():  # It came from `_follow`.
                return self.end_program()
            self._finish()
        signal.signal(number, signal.SIG_DFL)
        return signal.raise_signal(number)

    def _at_exit(self) -> None:
        if os.getpid() == self._owner:  # A forked process has no part in the show.
            self._finish()
            if self._code:
                _leave(self._code)

    def _finish(self) -> None:
        self._exiting = True
        self._send_last()
        try:
            while not self._over.wait(LONGEST_WAIT):
                pass
        except KeyboardInterrupt:  # Keep what was recorded, but wait for nothing more.
            self._ask_to_stop()
            self._over.wait()
        self._print_report()

    def _print_report(self) -> None:
        report, self._report = self._report, ""
        with suppress(OSError, ValueError):
            print(report, end="", flush=True)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _leave(code: int) -> NoReturn:
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    os._exit(code)
