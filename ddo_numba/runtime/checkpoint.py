"""The checkpoint file. docs/long-runs.md gives the format."""

import contextlib
import json
import os
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ..diagram.record import PARENT, VARIABLE
from ..errors import InputError
from ..modelling.validation import INFINITY, MAX_VARIABLES
from ..search.control import RULES
from ..search.run import Run
from ..search.tree import Tree, flatten, levels
from .identity import identity_of

FORMAT = "ddo-numba checkpoint"
VERSION = 1

_KEPT = "kept_"


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], run: Run) -> None:
        self._path, self._run = Path(path), run
        self._identity = identity_of(run.problem)
        run.control.set_aside_for_saving()
        if self._path.exists():
            self._restore()

    def save(self) -> None:
        """Safe beside a running search. The old file stays until the new one is whole."""
        temporary, self._run.control.saving = None, True
        try:
            members = self._members()
            target = self._path.resolve()
            handle, temporary = tempfile.mkstemp(".part", f"{target.name}.", target.parent)
            with os.fdopen(handle, "wb") as file:
                np.savez(file, **members)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        except (OSError, MemoryError) as error:
            cause = getattr(error, "strerror", None) or "out of memory"
            warnings.warn(f"{self._path}: the checkpoint was not saved: {cause}", stacklevel=1)
        finally:
            self._run.control.saving = False
            if temporary:
                with contextlib.suppress(OSError):
                    os.unlink(temporary)

    def _members(self) -> dict[str, Any]:
        run, standing, control = self._run, self._run.standing, self._run.control
        # The incumbent comes last: it must account for whatever the others have left out.
        tree, search = run.saved_fringe, run.search
        if search:
            tree = flatten(search.open_batches())
        kept = dict(run.kept)
        with standing.lock:
            solution, bound, history = standing.solution, standing.bound, list(standing.history)
            value = standing.value
        header = {
            "format": FORMAT,
            "version": VERSION,
            "identity": self._identity,
            "preset": run.options.preset,
            "value": value if solution else None,
            "bound": bound,
            "given_bound": standing.promised,
            "seconds": run.clock.seconds,
            "nodes": control.nodes,
            "states": control.states,
            "pruned": control.pruned(),
            "history": history,
            "searching": tree is not None,
        }
        return {
            "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
            "solution": np.array(solution() if solution else [], np.int64),
            **(tree._asdict() if tree else {}),
            **{_KEPT + name: array for name, array in kept.items()},
        }

    def _restore(self) -> None:
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive.zip.testzip():
                    raise zipfile.BadZipFile
                members = dict(archive)
            header = json.loads(members["header"].tobytes())
            self._check_owner(header)
            self._apply(header, members)
        except InputError:
            raise
        except (PermissionError, IsADirectoryError) as error:
            raise self._refusal(f"cannot be read: {error.strerror}") from None
        except Exception as error:  # Damage surfaces as almost any exception of zipfile or NumPy.
            raise self._refusal("is damaged, or is no checkpoint") from error

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path}: this checkpoint {cause}. It was left as it is.")

    def _check_owner(self, header: dict[str, Any]) -> None:
        if header["format"] != FORMAT:
            raise ValueError("another format")
        if header["version"] > VERSION:
            raise self._refusal(f"has format version {header['version']}: upgrade ddo-numba")
        if header["identity"] != self._identity:
            raise self._refusal("belongs to another instance, objective or model")
        if header["preset"] != self._run.options.preset:
            raise self._refusal(f"belongs to the {header['preset']!r} preset")

    def _apply(self, header: dict[str, Any], members: dict[str, np.ndarray]) -> None:
        run, standing, control = self._run, self._run.standing, self._run.control
        if header["value"] is not None:
            standing.offer(members["solution"].tolist())
            if standing.value != header["value"]:
                raise ValueError("the solution does not have its value")
        if header["searching"]:
            run.saved_fringe = _checked(Tree(*(members[name] for name in Tree._fields)))
        standing.bound = max(-INFINITY, min(int(header["bound"]), INFINITY))
        standing.promised = int(header["given_bound"])
        standing.history = [(float(at), int(low), int(high)) for at, low, high in header["history"]]
        run.clock.add(float(header["seconds"]))
        run.kept = {
            name.removeprefix(_KEPT): array
            for name, array in members.items()
            if name.startswith(_KEPT)
        }
        control.nodes, control.states = int(header["nodes"]), int(header["states"])
        control.pruned_elsewhere.update({rule: int(header["pruned"][rule]) for rule in RULES})


def _checked(tree: Tree) -> Tree:
    def within(array: np.ndarray, low: int, high: int) -> bool:
        return array.dtype.kind == "i" and bool(((low <= array) & (array <= high)).all())

    last = len(tree.steps) - 1
    if not (
        tree.steps.shape[1:] == (3,)
        and tree.links.shape == tree.depths.shape == tree.bounds.shape
        and within(tree.steps[:, PARENT], -1, last)
        and within(tree.steps[:, VARIABLE], -1, MAX_VARIABLES)
        and within(tree.links, 0, last)
        and within(tree.depths, 0, last)
        and within(tree.bounds, -INFINITY, INFINITY)
        and levels(tree)
    ):
        raise ValueError("the tree of decisions does not hold together")
    return tree
