"""The result goes to stdout, and all else to stderr."""

import contextlib
import dataclasses
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any, TextIO

from ..native.notice import announced_elsewhere
from ..result import Result
from .solutions import as_text


def _printable(text: str) -> str:
    """Control characters, as from a label or a file's name, are spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(message: object) -> None:
    with contextlib.suppress(OSError, ValueError):
        if sys.stderr:
            print(_printable(str(message)), file=sys.stderr, flush=True)


def print_result(result: Result, as_json: bool, stream: TextIO | None, read: str = "") -> bool:
    """False if it could not be written. ``read`` says what was made of the file."""
    if stream is None:
        return False
    if read and as_json:  # A model's own detail of this name stays as it is.
        result = dataclasses.replace(result, details={"read": read, **result.details})
    text, encoding = result.to_json() if as_json else as_text(result), stream.encoding or "utf-8"
    if read and not as_json:
        text += f"\nread: {_printable(read)}"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            say(f"error: the result could not be written: {error.strerror}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # Python flushes again at exit.
        return False
    return True


class Notices(logging.Handler):
    """Says each message of the log once, but keeps that on what was read for the result."""

    def __init__(self) -> None:
        super().__init__()
        self.read = ""
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.name == "ddo_numba.read":
            self.read = message
        elif message not in self._said:
            self._said.add(message)
            say(message)


@contextlib.contextmanager
def messages_on_stderr(quiet_stdout: bool) -> Iterator[Notices]:
    """Warnings and the log as plain lines; with ``quiet_stdout``, what a model prints too."""

    def show_warning(message: Warning | str, *where: Any, **how: Any) -> None:
        say(f"warning: {message}")

    log, notices = logging.getLogger("ddo_numba"), Notices()
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = show_warning
        stack.callback(log.setLevel, log.level)
        stack.callback(log.removeHandler, notices)
        log.setLevel(logging.INFO)
        log.addHandler(notices)
        stack.enter_context(announced_elsewhere())
        if quiet_stdout:
            stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield notices
