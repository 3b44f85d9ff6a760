"""Reads what the comments of a QUBO file say of its function.

QOBLIB, QUBOTools and dimod write an offset, a scale, the kind of variable or the sense there.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ddo_numba.errors import InputError

from ..limits import MAX_PLACES
from ..numbers import Scaled, coarsest, reduced, scaled
from ..reading.column import quoted
from ..reading.comments import OFFSET, Comments
from ..reading.source import Source
from .polynomial import LIMIT

_SCALE = r"scale|scal(?:e|ing)[ _]?factor"
_DOMAINS = {"spin": True, "ising": True, "binary": False, "bool": False, "boolean": False}
_SENSES = {
    **dict.fromkeys(("max", "maximize", "maximise"), True),
    **dict.fromkeys(("min", "minimize", "minimise"), False),
}


class Remarks(NamedTuple):
    """The function is ``factor`` times the sum of the terms and the ``offset``.

    ``spins`` and ``maximize`` are None if the comments do not say.
    """

    offset: Decimal = Decimal(0)
    factor: Decimal = Decimal(1)
    spins: bool | None = None
    maximize: bool | None = None
    is_qoblib: bool = False
    names_qubist: bool = False

    def notes(self) -> list[str]:
        """Return the notes for ``Source.report`` on what the comments have changed."""
        return [
            f"the comment's offset {self.offset} is added" * (self.offset != 0),
            f"all is multiplied by the comment's scale {self.factor}" * (self.factor != 1),
        ]

    def applied(self, source: Source, coefficients: Scaled) -> Scaled:
        """Return the coefficients with the offset appended, all times the factor."""
        amounts, scale, precision = coefficients
        if not self.offset and self.factor == 1:
            return np.append(amounts, 0), scale, precision
        with source.blamed():
            factor, factor_scale, coarse = _one_number(self.factor, "scale")
            offset, offset_scale, coarser = _one_number(self.offset, "offset")
            common = max(scale, offset_scale)
            terms = np.append(amounts, 0).astype(object) * (common // scale)
            terms[-1] = offset * (common // offset_scale)
            terms, scale = terms * factor, common * factor_scale
            precision = coarsest(precision, coarse, coarser)
            if abs(terms).sum() <= LIMIT and scale <= 10**MAX_PLACES:
                return *reduced(terms.astype(np.int64), scale), precision
            amounts, scale, rounded = scaled((terms / scale).astype(float), "coefficients", LIMIT)
        return amounts, scale, coarsest(precision, rounded)


def _one_number(number: Decimal, what: str) -> tuple[int, int, float | None]:
    """Scale a number exactly if it fits, and otherwise as the float that was printed."""
    try:
        amounts, scale, precision = scaled([number], what, LIMIT)
    except InputError:
        amounts, scale, precision = scaled([float(number)], what, LIMIT)
    return int(amounts[0]), scale, precision


def read_remarks(source: Source, text: bytes) -> Remarks:
    comments = Comments(source, text)
    factor = comments.number(_SCALE, "scale")
    spins = _choice(source, comments, "vartype|(?:variable[ _])?domain", _DOMAINS)
    # Prose may follow the statement.
    if spins is None and comments.mention(r"^vartype\s*[:=]\s*(spin|binary)\b"):
        spins = comments.mention(r"^vartype\s*[:=]\s*spin\b")
    return Remarks(
        offset=comments.number(OFFSET, "offset") or Decimal(0),
        factor=Decimal(1) if factor is None else factor,
        spins=spins,
        maximize=_choice(source, comments, "(?:objective[ _]?)?sense", _SENSES),
        is_qoblib=comments.mention(r"^ObjectiveOffset\b|^Vars Non-zeros$"),
        names_qubist=comments.mention(r"\bqubist\b"),
    )


def _choice(source: Source, comments: Comments, name: str, known: dict[str, bool]) -> bool | None:
    if not (found := comments.statement(name)):
        return None
    word = found.value.lower().removeprefix("vartype.").strip("'")
    if word not in known:
        source.warn(f"{quoted(found.value)} is ignored: expected {' or '.join(known)}", found.line)
    return known.get(word)
