"""Names the kinds of priced field, and checks what a model gives as ``priced``.

A *priced* field only counts what a path has used, so ``pricing/`` can forget it and charge prices
in its place. Whether the model's functions really treat it so is tested in ``pricing/claim.py``.
"""

from collections.abc import Mapping
from typing import Any

from ..errors import ModelError
from ..native.named.states import no_such_field
from .state import State

EXACTLY_ONCE, AT_MOST_ONCE, CAPACITY = KINDS = "exactly_once", "at_most_once", "capacity"


def priced_kinds(model: Any, root: Any) -> dict[str, str] | None:
    """Return the kind of each priced field by its name, or None if there is no such field."""
    given = model.priced
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(
            f'priced takes a dict from fields to kinds, such as {{"left": "{EXACTLY_ONCE}"}}, '
            f"not {given!r}"
        )
    if not given:
        return None
    if not isinstance(root, State):
        raise ModelError("priced names fields, so root must be a State")
    if model.bottleneck:
        raise ModelError("priced cannot be used with bottleneck: prices add up, as gains must")
    if model.order:
        raise ModelError("priced cannot be used with order: each depth must have its own variable")
    for name, kind in given.items():
        _check_field(root, name, kind)
    return dict(given)


def _check_field(root: State, name: str, kind: Any) -> None:
    if name not in root._fields:
        raise ModelError(f"priced: {no_such_field(str(name), list(root._fields))}")
    if not (isinstance(kind, str) and kind in KINDS):
        raise ModelError(f"priced: the kind of {name} must be one of {KINDS}, not {kind!r}")
    holds = root._fields[name].kind
    if kind != CAPACITY and holds != "set":
        raise ModelError(f"priced: {name} must be a Set to be used {kind.replace('_', ' ')}")
    if kind == CAPACITY and holds in ("set", "float", "bool"):
        raise ModelError(f"priced: the capacity {name} must be an int or an array of integers")
