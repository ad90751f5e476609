"""The command line: one small file a command. Heavy imports wait until a command runs."""

import io
import logging
import re
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

import click

from signboard.base.errors import InputError, StreamError
from signboard.cli import (
    demo,
    emulate,
    firmware,
    flicker,
    inspect,
    play,
    ports,
    probe,
    quantize,
    run,
    serve,
    setup,
    text,
)
from signboard.views.labels import printable

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """In the order below, the usual ones first. A long line is wrapped; click would cut it."""
        rows = [
            (name, each.get_short_help_str(sys.maxsize)) for name, each in self.commands.items()
        ]
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`help`, `help play` and `version` work as they do in git and pip."""
        if args[:1] in (["help"], ["version"]):
            args = [*args[1:2], f"--{args[0]}"]
        return super().parse_args(ctx, args)


@click.group(
    cls=_Commands,
    commands=[
        demo.demo,
        play.play,
        text.text,
        serve.serve,
        run.run,
        emulate.emulate,
        flicker.flicker,
        quantize.quantize,
        firmware.firmware,
        setup.setup,
        ports.ports,
        probe.probe,
        inspect.inspect,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="signboard", message="signboard %(version)s")
def signboard() -> None:
    """Moving pictures on an LED panel over a serial line, real or emulated.

    Start with `signboard demo`. Each command has its own --help.
    """


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        _say(prefix + printable(record.getMessage()))


@contextmanager
def _as_a_program() -> Iterator[None]:
    """Print the package's messages, and let SIGTERM unwind, so that no draft file is left."""
    log, messages = logging.getLogger("signboard"), _Messages()
    level = log.level
    previous = signal.signal(signal.SIGTERM, lambda *_: _fail(FAILED, "ended by SIGTERM"))
    # Windows gives a redirected output a legacy encoding, which a file's name may not fit.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    log.addHandler(messages)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(messages)
        log.setLevel(level)
        signal.signal(signal.SIGTERM, previous)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command, and turn whatever a user can mend into one line and an exit code."""
    try:
        with _as_a_program():
            # On Windows click would expand *, $ and ~ even in quotes. Sources know their patterns.
            signboard.main(arguments, "signboard", standalone_mode=False, windows_expand_args=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(BAD_INPUT)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "signboard"
        message = error.format_message().replace("valid integer range", "whole number")
        message = re.sub("valid float( range)?", "number", message)
        if isinstance(error, click.NoSuchOption) and error.option_name[1:].isdigit():
            message += " Write -- before words that begin with a dash."
        _fail(BAD_INPUT, f"{message} See `{command} --help`.")
    except StreamError as error:
        _fail(FAILED, str(error))
    except InputError as error:
        _fail(BAD_INPUT, str(error))
    except (click.Abort, KeyboardInterrupt) as error:
        if isinstance(error.__cause__, EOFError):  # click takes that for Ctrl-D at a prompt.
            _fail(FAILED, f"a file or a pipe ended too soon: {error.__cause__}")
        sys.exit(INTERRUPTED)
    except OSError as error:
        _fail(FAILED, str(error))
    except MemoryError:
        _fail(FAILED, "out of memory: try a smaller size")
    finally:
        _drop_what_cannot_be_written()
    sys.exit(0)


def _drop_what_cannot_be_written() -> None:
    """Python would try it again on its way out, and turn any exit code into 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except (OSError, ValueError):
            with suppress(OSError):
                stream.close()


def _fail(code: int, message: str) -> NoReturn:
    _say(f"error: {printable(message)}")
    sys.exit(code)


def _say(line: str) -> None:
    """A log that cannot be written, for a full disk or a closed pipe, must not end a show."""
    with suppress(OSError, ValueError):
        click.echo(line, err=True)
