"""Finds the problem's ``read``, built in or in a user's file, and calls it."""

import argparse
import contextlib
import importlib
import inspect
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError
from .arguments import PROBLEMS, READ_OPTIONS


def read_instance(arguments: argparse.Namespace) -> Any:
    if arguments.problem in PROBLEMS:
        module = importlib.import_module(f"ddo_numba.models.{arguments.problem}")
    else:
        module = _run_file(Path(arguments.problem))
    given = {name: getattr(arguments, name) for name in READ_OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        try:
            inspect.signature(module.read).bind_partial(**{name: None})
        except TypeError:
            raise InputError(
                f"--{name}: read in {arguments.problem} has no such parameter"
            ) from None
    return module.read(arguments.file, **options)


@contextlib.contextmanager
def explaining_checkpoints(read: str) -> Iterator[None]:
    """Adds the line on what was read to the refusal of another instance's checkpoint.

    The checkpoint may be of the same file under another reading, whose option that line names.
    """
    try:
        yield
    except InputError as error:
        if read and "belongs to another instance" in str(error):
            raise InputError(f"{error} The instance was read as: {read}") from None
        raise


def _run_file(path: Path) -> ModuleType:
    """Not by import, whose cached bytecode can miss an edit made within the same second."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    module = ModuleType("_user_model")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.resolve().parent))
    sys.dont_write_bytecode = True  # The same goes for the files that it imports.
    exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    if not callable(getattr(module, "read", None)):
        raise InputError(f"{path}: defines no function read(path)")
    return module


def describe(error: BaseException, model_file: str) -> str:
    """An exception from a user's model, with the last line of theirs that it passed through."""
    folder, place = Path(model_file).resolve().parent, model_file
    for frame in traceback.extract_tb(error.__traceback__):
        if Path(frame.filename).parent == folder:
            place = f"{frame.filename}, line {frame.lineno}"
    return f"{place}: {type(error).__name__}: {error}"
