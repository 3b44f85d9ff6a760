"""Turns NumPy's arrays and Excel's workbooks into text, so that every reader takes them.

A reader of square matrices asks ``square_array`` first, since those may be large.
"""

import csv
import importlib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from .. import limits
from .column import MASKED, UNCOMPUTED
from .source import Source, capped

_Place = tuple[int, int]

_SHEET_ROWS = 2**20  # This is Excel's own limit.
_BLOCK_CELLS = 2**16
# A smaller square may as well be a list of edges or entries, which only its reader can tell.
_SMALLEST_SURE_SQUARE = 4
_NPY = b"\x93NUMPY"
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_NO_RESULT = re.compile(rb'<c r="\w+"( s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_TO_BE_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
# These kinds of file are known by their first bytes, and are refused by name.
_NOT_READ = {
    "an archive": (b"PK\x03\x04", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"),
    "compressed twice": (b"\x1f\x8b", b"\xfd7zXZ\x00"),
    "a workbook of Excel before 2007": (b"\xd0\xcf\x11\xe0",),
    "a pickle, which could run code": (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
    "a Parquet or HDF5 file": (b"PAR1\x15", b"\x89HDF"),
    "a MATLAB file": (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
}


@contextmanager
def library(source: Source, module: str, kind: str) -> Iterator[Any]:
    """Import a module that reads files of this ``kind``, for use in a ``with`` block.

    Whatever is raised in the block is blamed on the file, and becomes an ``InputError``.
    """
    try:
        reader = importlib.import_module(module)
    except ImportError:
        raise source.error(f"{kind} needs {module}: pip install 'ddo-numba[formats]'") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            yield reader
    except InputError:
        raise
    except Exception as error:  # Each library has error classes of its own.
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise source.error(f"cannot be read as {kind}: {cause}") from None


def refuse_entities(source: Source, xml: bytes) -> None:
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        raise source.error("XML entities are not read, since they can expand past any limit")


def square_array(source: Source, data: bytes) -> np.ndarray | None:
    """Return the matrix in a ``.npy`` file if it is a square of numbers, and otherwise None.

    Such a matrix need not become text. One with fewer than four rows gives None too.
    """
    if not data.startswith(_NPY):
        return None
    array = _load(source, data)
    is_square = array.ndim == 2 and array.shape[0] == array.shape[1] >= _SMALLEST_SURE_SQUARE
    return array if is_square and array.dtype.kind in "biuf" else None


def _load(source: Source, data: bytes) -> np.ndarray:
    with library(source, "numpy", "a .npy file") as numpy:
        return numpy.load(io.BytesIO(data), allow_pickle=False)


def as_text(source: Source, data: bytes) -> bytes:
    """Convert a ``.npy`` or ``.xlsx`` file to text, refuse other binary kinds, and pass text on."""
    if data.startswith(_NPY):
        with library(source, "numpy", "a .npy file"):
            return capped(source, _array_lines(source, _load(source, data)))
    if data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data:
        return _workbook_text(source, data)
    is_tar = data[257:263] in (b"ustar\x00", b"ustar ")
    for kind, marks in _NOT_READ.items():
        if is_tar or data.startswith(marks):
            raise source.error(f"this is {kind}: give the instance as text, .npy or .xlsx")
    return data


def _array_lines(source: Source, array: np.ndarray) -> Iterator[bytes]:
    if array.size > limits.MAX_WORDS:
        raise source.error(limits.too_many(array.size, limits.MAX_WORDS, "entries"))
    if array.ndim not in (1, 2) or not array.size:
        raise source.error(f"expected rows of entries, but the array's shape is {array.shape}")
    if array.dtype.names:
        yield from _csv_lines(itertools.chain([array.dtype.names], array))
        return
    array = array.reshape(len(array), -1)
    if array.dtype.kind not in "biuf":
        yield from _csv_lines(array.astype(str))
        return
    if (np.abs(array) < 2**53).all() and (array.dtype.kind != "f" or not (array % 1).any()):
        array = array.astype(np.int64)  # This gives shorter words, and writes True as 1.
    step = -(-_BLOCK_CELLS // array.shape[1])
    for begin in range(0, len(array), step):
        words = array[begin : begin + step].astype("S48", order="C")
        letters = words.view(np.uint8).reshape(*words.shape, -1)
        letters[:, :, -1], letters[:, -1, -1] = ord(" "), ord("\n")
        yield letters.tobytes().translate(None, b"\0")


def _csv_lines(rows: Iterable[Iterable[Any]]) -> Iterator[bytes]:
    for row in rows:
        cells = list(map(_cell_text, row))
        line = io.StringIO()
        csv.writer(line, delimiter=";").writerow(cells if any(cells) else [])
        yield line.getvalue().encode()


def _cell_text(cell: Any) -> str:
    """Return a cell as text. A comma as in 1,500 is masked, or it would pass for a decimal one."""
    text = "" if cell is None else " ".join(str(cell).split())
    return text.translate(MASKED) if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text) else text


def _workbook_text(source: Source, data: bytes) -> bytes:
    """Return the first sheet that has two columns, or else the first with content, as text."""
    with library(source, "openpyxl", "an .xlsx file") as openpyxl:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > limits.MAX_BYTES:
            raise source.error(limits.too_many(unpacked, limits.MAX_BYTES, "unpacked bytes"))
        has_formulas = is_stale = False
        for content in map(archive.read, archive.infolist()):
            refuse_entities(source, content)
            has_formulas |= bool(_FORMULA.search(content))
            is_stale |= bool(_TO_BE_COMPUTED.search(content) or _NO_RESULT.search(content))
        load = partial(openpyxl.load_workbook, read_only=True)
        sheets = load(io.BytesIO(data), data_only=True).worksheets
        filled = [sheet for sheet in sheets if _width(sheet)]
        chosen = max(filled or sheets, key=lambda sheet: _width(sheet) > 1)
        rows, doubt = _rows(chosen, _SHEET_ROWS), None
        if has_formulas and is_stale:
            marks, doubt = _uncomputed(chosen, load(io.BytesIO(data))[chosen.title])
            rows = (
                tuple(UNCOMPUTED if (row, at) in marks else cell for at, cell in enumerate(cells))
                for row, cells in enumerate(rows)
            )
        text = capped(source, _csv_lines(rows))
    if doubt:
        source.warn(f"{doubt}: save the file in a spreadsheet program")
    if len(filled) > 1:
        source.warn(f"only the sheet {chosen.title!r} is read, of {len(filled)} with content")
    return text


def _uncomputed(values: Any, formulas: Any) -> tuple[set[_Place], str | None]:
    """Return the cells whose value must not be used, and a warning or None.

    ``values`` and ``formulas`` are two views of the same sheet.

    A library that writes a formula cannot compute it. openpyxl stores no result. XlsxWriter stores
    0 unless it is told the result, and marks the workbook as stale. So if any formula there has
    another result, a 0 may be a true one.
    """
    results: dict[_Place, Any] = {}
    formulas.reset_dimensions()
    for row, (stored, cells) in enumerate(zip(_rows(values, _SHEET_ROWS), formulas, strict=False)):
        results |= {(row, at): stored[at] for at, cell in enumerate(cells) if cell.data_type == "f"}
    empty = [place for place, result in results.items() if result is None]
    zeros = [place for place, result in results.items() if result == 0]
    if not empty and not zeros:
        return set(), None
    row, column = min(empty + zeros)
    cell = formulas.cell(row + 1, column + 1).coordinate
    if not zeros:
        return set(), f"formulas without a value, as in {cell}, are read as empty"
    marks = set() if any(results.values()) else set(zeros)
    return marks, f"formulas such as that in {cell} hold 0, and may never have been computed"


def _width(sheet: Any) -> int:
    return max((len(row) - row.count(None) for row in _rows(sheet, 100)), default=0)


def _rows(sheet: Any, most: int) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # The size that a sheet states may be wrong.
    return itertools.islice(sheet.iter_rows(values_only=True), most)
