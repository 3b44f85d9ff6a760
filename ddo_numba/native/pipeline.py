"""Numba's compiler, changed so that callees compile faster and the engine's indices run faster."""

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.generators import GeneratorLower
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference
from numba.core.untyped_passes import WithLifting

from . import sequences  # noqa: F401  (It teaches Numba as it is imported.)
from .generators import InlineGenerators
from .named.fusion import FuseSets
from .named.inference import Inference
from .named.views import refusal
from .remarks import Remark

NEVER_NEGATIVE = ("ddo_numba.diagram.", "ddo_numba.pricing.", "ddo_numba.bits")
"""In these modules only a constant index may count from the end. Models index as Python does."""


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uint64 if isinstance(index, types.Integer) else index


def _without_wraparound(signature: Any) -> Any:
    array, index, *value = signature.args
    if not isinstance(array, types.Array):
        return signature
    return signature.replace(args=(array, _unsigned(index), *value))


class _InlinedSteps(GeneratorLower):
    """Numba inlines only the making of a generator. Each step then costs a call and many copies."""

    def __init__(self, lower: Any) -> None:
        super().__init__(lower)
        self.gendesc.inline = lower.fndesc.inline


class _Lower(Lower):
    GeneratorLower = _InlinedSteps

    def lower_inst(self, statement: Any) -> None:
        """Where Numba trips over an assertion of its own, the model's author still gets a line."""
        try:
            super().lower_inst(statement)
        except AssertionError as error:
            complaint = "Numba fails on the types here. Give each variable values of only one type"
            raise refusal(complaint, statement.loc) from error


class _DirectLower(_Lower):
    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        if expr.op != "static_getitem":
            signature = _without_wraparound(signature)
        return super().lower_getitem(kind, expr, array, index, signature)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(array, index, value, _without_wraparound(signature))


class _LinkedOnly(JITCodeLibrary):
    """A callee is only ever linked into an entry point, which optimises it and makes its code.

    Until then LLVM does not see it at all, which makes it quicker to just check a function.
    """

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._unread: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self._unread.append(module)

    def finalize(self) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        if not self._finalized:
            while self._unread:
                super().add_ir_module(self._unread.pop(0))
            super().finalize()
        return super()._get_module_for_linking()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """It has no memory to note that in: ``building.py`` does so for the entry point."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__dict__.get("_codegen"), name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "ddo_numba_lowering"
    lowering_class: Any = Lower

    def run_pass(self, state: Any) -> bool:
        stands_alone = state.func_id.func.__globals__.get("__stands_alone__")
        if state.library is None and state.flags.no_cpython_wrapper and not stands_alone:
            state.library = _LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        home = state.func_id.func.__globals__.get("__home__", "")
        self.lowering_class = _DirectLower if home.startswith(NEVER_NEGATIVE) else _Lower
        return super().run_pass(state)


class Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        ours = {NativeLowering: _Lowering, NopythonTypeInference: Inference}
        pipeline.passes = [(ours.get(step, step), name) for step, name in pipeline.passes]
        pipeline.add_pass_after(InlineGenerators, WithLifting)
        pipeline.add_pass_after(FuseSets, Inference)
        pipeline.add_pass_after(Remark, FuseSets)
        pipeline.finalize()
        return [pipeline]
