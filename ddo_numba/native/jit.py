"""``njit``: compilation on first use, without the GIL, behind a cache that sees every edit."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar, overload

from numba.extending import overload_method

from .building import Compiled, build, is_built, off_the_clock
from .clone import clone
from .fingerprint import fingerprint
from .origins import is_built_in
from .pipeline import Compiler
from .plain import in_plain_python, run_plain
from .policy import Start, chosen_start
from .struct import Struct, StructType
from .trial import plain_runner
from .unit import Unit, add_method, signature_of, unit_of

F = TypeVar("F", bound=Callable[..., Any])
S = TypeVar("S", bound=type[Struct])


def compile_for(function: Any, *args: Any, check_indices: bool = False) -> Compiled:
    """Compile ``function``, as it is defined now, for arguments of the types of ``args``."""
    with off_the_clock.get()():
        return build(unit_of(function, *args, check_indices=check_indices))[0]


class OnDemand:
    """A unit that runs as plain Python while a trial lets it, and is compiled once none does."""

    def __init__(self, unit: Unit, plain: Callable[..., Any]) -> None:
        self.unit, self._plain = unit, plain
        self.compiled: Compiled | None = None

    def for_now(self, *args: Any) -> Callable[..., Any]:
        """Return what to call with these arguments."""
        if not self.compiled:
            if run := plain_runner(self.unit, *args):
                return functools.partial(run, self._plain)
            self.compiled = build(self.unit)[0]
            self.unit = self.unit._replace(types=tuple)  # It held the first call's arguments.
        return self.compiled.call

    def at_once(self) -> Compiled:
        """Choose plain Python unless the code is at hand, for a caller who needs no speed."""
        if self.compiled or chosen_start() is not Start.QUICK or is_built(self.unit):
            return self.as_kernel()
        return Compiled(functools.partial(run_plain, self._plain), 0)

    def as_kernel(self) -> Compiled:
        """Return it as a kernel, which has no address while it runs as plain Python."""
        self.for_now()
        return self.compiled or Compiled(self, 0)

    def __call__(self, *args: Any) -> Any:
        return self.compiled.call(*args) if self.compiled else self.for_now(*args)(*args)


def on_demand(function: Any, *args: Any) -> OnDemand:
    with off_the_clock.get()():
        return OnDemand(unit_of(function, *args), getattr(function, "py_func", function))


class Jitted:
    """This is what ``njit`` makes of a function.

    A user's function is looked at anew on every call, since it may have been edited.
    """

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], is_apart: bool = False
    ) -> None:
        functools.update_wrapper(self, function)
        self.py_func: Any = function
        self.targetoptions, self.is_apart = options, is_apart
        self._built_in = is_built_in(function)
        self._versions: dict[Any, Callable[..., Any]] = {}

    def __call__(self, *args: Any) -> Any:
        if in_plain_python.get():
            return self.py_func(*args)
        key = signature_of(args), self._built_in or fingerprint(self).digest
        if key not in self._versions:
            # Nothing says that a user's heuristic would give the same numbers as plain Python.
            may_wait = self._built_in or chosen_start() is Start.NEVER_COMPILED
            made = on_demand(self, *args) if may_wait else compile_for(self, *args).call
            self._versions[key] = made
        return self._versions[key](*args)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle finds a function by its name, which a decorator has given to the wrapper.
        named: Any = sys.modules.get(self.py_func.__module__)
        for name in self.py_func.__qualname__.split("."):
            named = getattr(named, name, None)
        if isinstance(named, Jitted) and named.py_func is self.py_func:
            self.py_func.__qualname__ += ".py_func"
        return Jitted, (self.py_func, self.targetoptions, self.is_apart)


@overload
def njit(function: F, /) -> F: ...
@overload
def njit(*, fastmath: bool | set[str]) -> Callable[[F], F]: ...
def njit(function: Any = None, /, *, fastmath: bool | set[str] = False) -> Any:
    """Like ``numba.njit(nogil=True, cache=True)``, for a model's heuristics and tables.

    The function may call plain functions, which are inlined. It takes positional arguments:
    numbers, arrays and tuples. Its compilation does not count in a result's ``seconds``.
    """
    if function is None:
        return functools.partial(njit, fastmath=fastmath)
    flags = fastmath if isinstance(fastmath, bool) else dict.fromkeys(sorted(fastmath), True)
    return Jitted(function, {"fastmath": flags})


def njit_apart(function: F) -> F:
    """Mark a large part of a built-in function, so that another process can compile it meanwhile.

    Its result must be annotated as ``None``, ``bool`` or ``int``.
    """
    return Jitted(function, {}, is_apart=True)  # type: ignore[return-value]


def with_methods(owner: S) -> S:
    """Let compiled code call the public methods of a ``Struct`` class."""
    for name, method in vars(owner).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            add_method(method)
            _register(name, method)
    return owner


def _register(name: str, method: Any) -> None:
    options = {"forceinline": True, "pipeline_class": Compiler}

    @overload_method(StructType, name, strict=False, jit_options=options)
    @functools.wraps(method)
    def choose(*args: Any) -> Any:
        return clone(method)
