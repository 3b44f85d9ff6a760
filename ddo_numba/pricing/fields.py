"""Finds where the priced fields lie in a state's row of words, and lists their resources."""

from typing import NamedTuple

import numpy as np

from ..diagram.priced import read_entry
from ..diagram.program import Program
from ..modelling.priced import AT_MOST_ONCE, CAPACITY, EXACTLY_ONCE
from ..modelling.state import Field


class PricedFields(NamedTuple):
    """The layout of a model's priced fields.

    The resources are numbered: first the members that the root has, and then the entries of the
    capacities.
    """

    root: np.ndarray
    free_words: np.ndarray
    """The words of the fields that are not priced."""
    set_words: np.ndarray
    capacity_words: np.ndarray
    required: np.ndarray
    """A row with the members that every solution uses."""
    optional: np.ndarray
    """A row with the other members."""
    members: int
    """The number of members, and so the number of the first resource that is a capacity."""
    entries: np.ndarray
    """Where each resource lies in a row, as ``read_entry`` takes it."""
    supplies: np.ndarray
    """How much of each resource the root has."""
    may_be_left: np.ndarray
    """For each resource, whether a solution may leave some of it. Its price is then at least 0."""


def priced_fields(program: Program) -> PricedFields:
    model, root = program.compiled_model, program.root
    kinds = np.full(len(root), "", object)
    capacities = [np.empty((0, 4), np.int64)]
    for name, kind in (model.priced or {}).items():
        field = model.root._fields[name]
        kinds[field.words] = kind
        if kind == CAPACITY:
            capacities.append(_entries_of_numbers(field))
    required, optional = root * (kinds == EXACTLY_ONCE), root * (kinds == AT_MOST_ONCE)
    members = _entries_of_members(required | optional)
    entries = np.concatenate([members, *capacities])
    everything = np.arange(len(entries))
    return PricedFields(
        root=root,
        free_words=np.flatnonzero(kinds == ""),
        set_words=np.flatnonzero((kinds == EXACTLY_ONCE) | (kinds == AT_MOST_ONCE)),
        capacity_words=np.flatnonzero(kinds == CAPACITY),
        required=required,
        optional=optional,
        members=len(members),
        entries=entries,
        supplies=read_entry(entries, everything, root),  # type: ignore[arg-type]
        may_be_left=read_entry(entries, everything, required) == 0,  # type: ignore[arg-type]
    )


def amount_used(fields: PricedFields, resource: int, use: np.ndarray) -> int:
    """Return how much of a resource a use takes.

    ``use`` has the bits that a decision changed in a state with full capacities.
    """
    changed = read_entry(fields.entries, resource, use)
    if resource < fields.members:
        return changed
    return fields.supplies[resource] - (fields.supplies[resource] ^ changed)


def _entries_of_members(row: np.ndarray) -> np.ndarray:
    positions = np.flatnonzero(np.unpackbits(row.view(np.uint8), bitorder="little"))
    return _entries(positions, bits=1, signed=False)


def _entries_of_numbers(field: Field) -> np.ndarray:
    kind = np.dtype(np.int64 if field.kind == "int" else field.kind)
    bits = 8 * kind.itemsize
    positions = 64 * field.words.start + bits * np.arange(field.size)
    return _entries(positions, bits, signed=kind.kind == "i" or bits == 64)


def _entries(positions: np.ndarray, bits: int, signed: bool) -> np.ndarray:
    """Return the entries for numbers of so many bits, whose lowest bits are at these positions."""
    entries = np.empty((len(positions), 4), np.int64)
    entries[:, 0], entries[:, 1] = positions // 64, 64 - bits - positions % 64
    entries[:, 2:] = 64 - bits, -1 if signed else (1 << bits) - 1
    return entries
