"""The `maxsparse` command."""

import io
import logging
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer

import maxsparse
from maxsparse._text import printable
from maxsparse.cli._commands import calcium, deblur, deconvolve, demo, denoise, info, peaks
from maxsparse.cli._seismic import seismic


def _all_or_none(command: Callable[..., None]) -> Callable[..., None]:
    """The files that a command writes take their names together, in `Report.finish`."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        from maxsparse.io import together

        with together():
            command(**arguments)

    return run


app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (deconvolve, denoise, deblur, seismic, calcium, peaks, demo, info):
    app.command()(_all_or_none(_command))


@app.callback(invoke_without_command=True)
def _top_level(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Sparse signal recovery: sparser and less biased than L1, and still convex.

    \b
    Example:
      maxsparse deconvolve line.sgy -o spikes.sgy --kernel auto --plot line.png
    """
    if version or context.invoked_subcommand is None:
        print(f"maxsparse {maxsparse.__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> NoReturn:
    """Runs the command. Whatever the user can put right ends in one line, not a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A column's name must not fail the summary where the locale cannot spell it.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A batch system's request to stop removes unfinished files, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with _one_line_warnings():
            status = app(prog_name="maxsparse", standalone_mode=False)
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (ValueError, TypeError) as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory")
    except Exception as error:
        # Usage errors come from click or from typer's own copy of it, by version.
        if hasattr(error, "format_message"):
            _fail(error.format_message(), status=2)
        if sys.flags.dev_mode:
            raise
        _fail(f"unexpected {type(error).__name__}: {error} (PYTHONDEVMODE=1 shows where)")
    finally:
        signal.signal(signal.SIGTERM, previous)
    if status == 130:  # typer's answer to Ctrl-C
        _fail("interrupted", status)
    sys.exit(status)


class _OneLine(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("warning", record.getMessage())


@contextmanager
def _one_line_warnings() -> Iterator[None]:
    """What a library warns of or logs may quote the user's file too."""
    previous, logging.lastResort = logging.lastResort, _OneLine(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
            yield
    finally:
        logging.lastResort = previous


def _say(level: str, message: str) -> None:
    print(f"maxsparse: {level}:", printable(" ".join(message.split())), file=sys.stderr)


def _fail(message: str, status: int = 1) -> NoReturn:
    _say("error", message)
    sys.exit(status)
