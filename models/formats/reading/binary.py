"""NumPy's arrays and Excel's workbooks, turned into text so that every reader takes them."""

import csv
import importlib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from .. import limits
from .column import MASKED
from .source import Source, capped

_SHEET_ROWS = 2**20  # Excel's own limit
_BLOCK_CELLS = 2**16
_UNCOMPUTED = re.compile(rb'<c r="\w+"( s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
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
    """A module that reads files of this ``kind``. Whatever it raises is blamed on the file."""
    try:
        reader = importlib.import_module(module)
    except ImportError:
        raise source.error(f"{kind} needs {module}: pip install 'ddo-numba[formats]'") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            yield reader
    except InputError:
        raise
    except Exception as error:  # each library has error classes of its own
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise source.error(f"cannot be read as {kind}: {cause}") from None


def refuse_entities(source: Source, xml: bytes) -> None:
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        raise source.error("XML entities are not read, since they can expand past any limit")


def as_text(source: Source, data: bytes) -> bytes:
    """Text stays as it is."""
    if data.startswith(b"\x93NUMPY"):
        with library(source, "numpy", "a .npy file") as numpy:
            array = numpy.load(io.BytesIO(data), allow_pickle=False)
            return capped(source, _array_lines(source, array))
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
        array = array.astype(np.int64)  # for shorter words, and True as 1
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
    """The text 1,500 must not pass for a decimal, as it would beside our semicolons."""
    text = "" if cell is None else " ".join(str(cell).split())
    return text.translate(MASKED) if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text) else text


def _workbook_text(source: Source, data: bytes) -> bytes:
    """The first sheet that has two columns, or else anything."""
    with library(source, "openpyxl", "an .xlsx file") as openpyxl:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > limits.MAX_BYTES:
            raise source.error(limits.too_many(unpacked, limits.MAX_BYTES, "unpacked bytes"))
        uncomputed = False
        for content in map(archive.read, archive.infolist()):
            refuse_entities(source, content)
            uncomputed |= bool(_UNCOMPUTED.search(content))
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        filled = [sheet for sheet in sheets if _width(sheet)]
        chosen = max(filled or sheets, key=lambda sheet: _width(sheet) > 1)
        text = capped(source, _csv_lines(_rows(chosen, _SHEET_ROWS)))
    if uncomputed:
        source.warn("formulas without a value are read as empty: save it in a spreadsheet program")
    if len(filled) > 1:
        source.warn(f"only the sheet {chosen.title!r} is read, of {len(filled)} with content")
    return text


def _width(sheet: Any) -> int:
    return max((len(row) - row.count(None) for row in _rows(sheet, 100)), default=0)


def _rows(sheet: Any, most: int) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # The size that a sheet states may be wrong.
    return itertools.islice(sheet.iter_rows(values_only=True), most)
