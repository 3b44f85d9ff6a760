"""Pickles a user's functions for a process that cannot import them, or must not."""

import io
import pkgutil
import sys
import sysconfig
import threading
from types import FunctionType, ModuleType
from typing import Any

from numba import cloudpickle

from .origins import is_ours

_registry = threading.Lock()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A function that the package has made with another goes by the name that it was given."""
        if isinstance(value, FunctionType) and value.__closure__ and is_ours(value):
            for name, named in value.__globals__.items():
                if named is value:
                    return pkgutil.resolve_name, (f"{value.__globals__['__name__']}:{name}",)
        return super().reducer_override(value)


def dumps_by_value(value: Any) -> bytes:
    """Whatever comes from the user's own files goes along, in place of its name."""
    with _registry:
        own = _users_modules()
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            _Pickler(file := io.BytesIO()).dump(value)
            return file.getvalue()
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _users_modules() -> list[ModuleType]:
    libraries = tuple(sysconfig.get_paths()[kind] for kind in ("stdlib", "purelib", "platlib"))
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(path := getattr(module, "__dict__", {}).get("__file__"), str)
        and path.endswith(".py")
        and not (path.startswith(libraries) or "-packages" in path)
        and name == module.__name__
        and name.partition(".")[0] != "ddo_numba"
    ]
