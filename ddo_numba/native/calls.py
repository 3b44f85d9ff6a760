"""Calls compiled functions by their address, which lets one compiled engine serve every model.

A *kernel* is a function that takes the address of one ``Struct`` and returns an integer. A model's
loops are kernels, so the engine needs only their addresses, and not their code. ``PythonKernel``
gives a plain Python function such an address too.
"""

import ctypes
from collections.abc import Callable, Generator
from typing import Any

from numba import types

from .primitive import WORD, lowers

# By Numba's convention, a function returns a status, and takes a place for its result, a place for
# an exception, and then its argument. A Python kernel takes only the first of these. The result
# there starts at 0.
_KERNEL = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)
_ANY_KERNEL = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)

RAISED = -1


def call(kernel: int, argument: int) -> int:
    """Run the kernel at one address on the ``Struct`` at another, and return its result.

    In compiled code, the kernel's exceptions pass through to the caller. They cannot if the caller
    is plain Python, so a kernel that may raise must then be a ``PythonKernel``.
    """
    status, result = _call_from_python(kernel, argument)
    assert not status
    return result


def try_call(kernel: int, argument: int) -> int:
    """Run a kernel as ``call`` does, but drop any exception, and return ``RAISED`` for it."""
    status, result = _call_from_python(kernel, argument)
    return RAISED if status else result


def _call_from_python(kernel: int, argument: int) -> tuple[int, int]:
    result, exception = ctypes.c_int64(), ctypes.c_void_p()
    status = _ANY_KERNEL(kernel)(ctypes.byref(result), ctypes.byref(exception), argument)
    return status, result.value


def _emit_call(context: Any, builder: Any, args: Any) -> tuple[Any, Any]:
    """Emit the call, and return its status and its result."""
    convention = context.call_conv
    takes = (types.CPointer(types.int64),)
    kind = convention.get_function_type(types.int64, takes)
    function = builder.inttoptr(args[0], kind.as_pointer())
    pointer = builder.inttoptr(args[1], WORD.as_pointer())
    return convention.call_function(builder, function, types.int64, takes, [pointer])


@lowers(call)
def _call(typing: Any, kernel: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        status, result = _emit_call(context, builder, args)
        with builder.if_then(status.is_error, likely=False):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, types.int64), generate


@lowers(try_call)
def _try_call(typing: Any, kernel: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        status, result = _emit_call(context, builder, args)
        return builder.select(status.is_error, WORD(RAISED), result)

    return types.int64(types.int64, types.int64), generate


class PythonKernel:
    """A plain Python function with an address that ``call`` accepts.

    An exception cannot cross compiled frames, so it goes to ``failed``, and the kernel returns 0.
    """

    def __init__(
        self, function: Callable[[], int], failed: Callable[[BaseException], None]
    ) -> None:
        self._calls = _serve(function, failed)
        next(self._calls)
        self._callback = _KERNEL(self._calls.send)
        self.address: int = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def close(self) -> None:
        self._calls.close()


def _serve(
    function: Callable[[], int], failed: Callable[[BaseException], None]
) -> Generator[int, int, None]:
    """Run ``function`` once for each address that is sent, and store its result there.

    This is a generator because each call then begins inside the ``try``. A function could be
    interrupted before it got there, and the interrupt would escape.
    """
    while True:
        try:
            while True:
                answer = ctypes.c_int64.from_address((yield 0))
                answer.value = function()
        except GeneratorExit:
            return
        except BaseException as error:
            failed(error)
