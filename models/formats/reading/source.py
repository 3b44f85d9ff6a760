"""Reads and unpacks the bytes of an input file, and makes the messages that name the file."""

import errno
import importlib
import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import IO

from ddo_numba.errors import InputError, InputWarning

from .. import limits

FilePath = str | os.PathLike[str]
READ_LOG = "ddo_numba.read"

_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
}


@dataclass(frozen=True)
class Source:
    """A source says where input comes from. Input from arrays has a source without a name."""

    name: str = ""

    @property
    def extension(self) -> str:
        """The extension is in lower case, without the dot and without a compression's ending."""
        return os.path.splitext(re.sub(r"\.(gz|xz|bz2)$", "", self.name.lower()))[1][1:]

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self._message(cause, line))

    def warn(self, cause: str, line: int | None = None) -> None:
        warnings.warn(self._message(cause, line), InputWarning, stacklevel=2)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the file's name before the refusals of a check that was written for arrays."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def report(self, format: str, *notes: str, **counts: int) -> None:
        """Log one line on what was read, which the command prints with its result."""
        facts = [f"{things.replace('_', ' ')} {count:,}" for things, count in counts.items()]
        parts = [format, ", ".join(facts), *notes]
        logging.getLogger(READ_LOG).info("; ".join(filter(None, parts)))

    def pick(self, instance: int | None, count: int) -> int:
        """Return the index from 0 of the instance to read, of the ``count`` in the file.

        ``instance`` is the user's choice, which counts from 1. Without one, the first is read.
        """
        if instance is None:
            if count > 1:
                self.warn(f"the first of {count:,} instances is read: --instance K picks another")
            return 0
        if not isinstance(instance, Integral) or not 1 <= instance <= count:
            raise self.error(f"there is no instance {instance!r}: the file holds {count:,}")
        return int(instance) - 1

    def _message(self, cause: str, line: int | None) -> str:
        if not self.name:
            return cause
        return f"{self.name}, line {line}: {cause}" if line else f"{self.name}: {cause}"


def chosen_format(name: str | None, known: Sequence[str]) -> str | None:
    """Return the format that the user named, in lower case, and refuse an unknown one."""
    if name is None:
        return None
    if name.lower() not in known:
        raise InputError(f"unknown format {name!r}: choose from {', '.join(known)}")
    return name.lower()


def read_bytes(path: FilePath) -> tuple[Source, bytes]:
    """Return the source and the unpacked content of a file, or of standard input for ``-``."""
    name = os.fsdecode(path)
    source = Source("standard input" if name == "-" else name or "''")
    try:
        if name != "-":
            with open(name, "rb") as stream:
                data = _read_capped(source, stream)
        elif sys.stdin is None:
            raise OSError(errno.EBADF, "it is closed")
        elif hasattr(sys.stdin, "buffer"):
            data = _read_capped(source, sys.stdin.buffer)
        else:
            data = sys.stdin.read().encode()
    except OSError as error:
        raise source.error(f"cannot be read: {error.strerror or error}") from None
    return source, _unpack(source, data)


def _unpack(source: Source, data: bytes) -> bytes:
    for module, mark in _COMPRESSIONS.items():
        if mark.match(data):
            opener = importlib.import_module(module).open
            try:
                with opener(io.BytesIO(data)) as stream:
                    return _read_capped(source, stream)
            except InputError:
                raise
            except Exception as error:  # Each library has error classes of its own.
                raise source.error(f"the compressed data is damaged or cut off ({error})") from None
    return data


def _read_capped(source: Source, stream: IO[bytes]) -> bytes:
    return capped(source, iter(lambda: stream.read(2**20), b""))


def capped(source: Source, blocks: Iterable[bytes]) -> bytes:
    """Join the blocks, and refuse them as soon as they pass the limit on a file's size."""
    joined = io.BytesIO()
    for block in blocks:
        if joined.tell() + len(block) > limits.MAX_BYTES:
            raise source.error(f"larger than the limit of {limits.MAX_BYTES >> 20} MiB unpacked")
        joined.write(block)
    return joined.getvalue()
