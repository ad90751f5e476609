"""The show's process, seen from the program's. When the show ends, so do they.

In a process of its own the show has a main thread, which a window needs on macOS, and shares no
interpreter lock with a program that draws pixel by pixel. The process that starts it is its owner,
and those that find it through the environment are children. Only the owner's end ends it.
"""

import atexit
import json
import math
import multiprocessing
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Client
from multiprocessing.util import Finalize
from pathlib import Path
from typing import NoReturn

import signboard
from signboard.rgbmatrix import pipe
from signboard.rgbmatrix.pipe import CLOSED, Connection, OwnerExit

# A program that has been asked to end gets this long to tidy up.
GRACE_SECONDS = 3.0
# On Windows, Ctrl-C is not noticed until a wait is over.
LONGEST_WAIT = 0.5
RETRY_SECONDS = 0.01
# Python's audit events for starting a process.
_STARTS = {"subprocess.Popen", "os.system", "os.fork", "os.posix_spawn", "os.spawn", "os.startfile"}


class ShowProcess:
    """`child` is the show's process, for its owner. After exec that knows only its id."""

    def __init__(self, address: str, child: subprocess.Popen[bytes] | int | None) -> None:
        self._address, self._child, self._pid = address, child, os.getpid()
        self._asked = self._exiting = False
        self._code, self._report, self._last_child = 0, "", -math.inf
        self._over = threading.Event()
        self._connections: list[Connection] = []
        self.waits_for_children = True
        # Sends the last picture, and waits until it is taken. It is called in a signal's handler.
        self.send_last: Callable[[], None] = lambda: None
        self._control = self.connect(pipe.OWNER if child else pipe.CHILD)
        atexit.register(self._at_exit)
        if child:
            sys.addaudithook(self._note_children)
        else:  # A child of multiprocessing may leave without calling the handlers of atexit.
            Finalize(None, self._at_exit, exitpriority=0)
        if _on_main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, self._on_sigterm)
        threading.Thread(target=self._follow, name="signboard show", daemon=True).start()

    def connect(self, opening: object) -> Connection:
        """If the show has ended, this ends the program. One that failed has said why."""
        while True:
            try:
                connection = Client(self._address)
                pipe.write_json(connection, opening)
            except OSError:
                if not isinstance(self._child, subprocess.Popen):
                    raise SystemExit("error: the show of `signboard run` has ended") from None
                if (code := self._child.poll()) is not None:
                    pipe.remove_address(self._address)
                    raise SystemExit(code) from None
                time.sleep(RETRY_SECONDS)  # It is not listening yet.
            else:
                self._connections.append(connection)
                return connection

    def end_program(self) -> None:
        """At once on the main thread. From another, it ends when the show has."""
        if _on_main_thread() and not self._exiting:
            self._asked = True
            raise SystemExit

    def forget(self) -> None:
        """In a fork, whose copies of the connections would hide the end of its parent."""
        for connection in self._connections:
            connection.close()
        if signal.getsignal(signal.SIGTERM) == self._on_sigterm:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def _note_children(self, event: str, _: object) -> None:
        if event in _STARTS:
            self._last_child = time.perf_counter()

    def _ask_to_stop(self) -> None:
        """On Windows `terminate` kills, and the show could not complete its files."""
        if isinstance(self._child, int):
            os.kill(self._child, signal.SIGTERM)
        elif self._child:
            self._child.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))

    def _exit_code(self) -> int:
        code = 0
        if isinstance(self._child, subprocess.Popen):
            code = self._child.wait()
        elif self._child:
            with suppress(ChildProcessError):
                code = os.waitstatus_to_exitcode(os.waitpid(self._child, 0)[1])
        return code if code >= 0 else 128 - code

    def _follow(self) -> None:
        with suppress(*CLOSED):
            self._report = pipe.read_json(self._control)
        self._code = self._exit_code()
        if self._child:
            pipe.remove_address(self._address)  # A show that was killed has left it.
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
        if self._over.is_set():  # It came from `_follow`.
            return None if self._asked else self.end_program()
        self.waits_for_children = False
        self._finish()
        signal.signal(number, signal.SIG_DFL)
        return signal.raise_signal(number)

    def _at_exit(self) -> None:
        if os.getpid() == self._pid and not self._exiting:
            for child in multiprocessing.active_children():
                if child.daemon:  # multiprocessing would end it only after we had waited for it.
                    child.terminate()
            self._finish()
            if self._code:
                _leave(self._code)

    def _finish(self) -> None:
        self._exiting = True
        try:
            self.send_last()
            if self._child:
                with suppress(OSError):
                    owner_exit = OwnerExit(self.waits_for_children, self._last_child)
                    pipe.write_json(self._control, owner_exit)
                while not self._over.wait(LONGEST_WAIT):
                    pass
        except KeyboardInterrupt:  # Keep what was recorded, but wait for nothing more.
            if self._child:
                self._ask_to_stop()
                self._over.wait()
        self._print_report()

    def _print_report(self) -> None:
        report, self._report = self._report, ""
        with suppress(OSError, ValueError):
            print(report, end="", flush=True)


_show: ShowProcess | None = None


def start_show(options: Sequence[str]) -> ShowProcess:
    """With these options of `signboard run`. Its targets are opened for the first matrix."""
    global _show
    if _show:  # The program has started `signboard run` again, by exec.
        return _show
    home = str(Path(signboard.__file__).parent.parent)
    path = os.pathsep.join(filter(None, [home, os.environ.get("PYTHONPATH")]))
    address, owner = pipe.new_address(), str(os.getpid())
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", "signboard", "run", "--from-pipe", address, owner, *options],
        stdin=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": path},
        # Ctrl-C is for the program, which may still have a last picture to draw.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    os.environ["SIGNBOARD_SHOW"] = json.dumps([address, child.pid, _options_from_environment()])
    if sys.platform != "win32":  # There exec gives a new id, and an old one is soon used again.
        os.environ["SIGNBOARD_OWNER"] = owner
    _show = ShowProcess(address, child)
    return _show


def find_show() -> ShowProcess:
    """The show that this process inherited, unless it was given other targets; or a new one."""
    global _show
    options = _options_from_environment()
    if not _show and (inherited := os.environ.get("SIGNBOARD_SHOW")):
        address, pid, its_options = json.loads(inherited)
        if options == its_options:
            is_owner = os.environ.get("SIGNBOARD_OWNER") == str(os.getpid())
            _show = ShowProcess(address, pid if is_owner else None)
    return _show or start_show(options)


def _options_from_environment() -> list[str]:
    target = os.environ.get("SIGNBOARD_TO")
    line = os.environ.get("SIGNBOARD_OPTIONS", "")
    # On Windows a backslash belongs to a path, and escapes nothing.
    options = shlex.split(line.replace("\\", "\\\\") if sys.platform == "win32" else line)
    return ["--to", target, *options] if target else options


def _after_fork() -> None:
    global _show
    if _show:
        _show.forget()
    _show = None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _leave(code: int) -> NoReturn:
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    os._exit(code)
