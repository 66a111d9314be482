"""Sixteen float32 as one value inside a kernel, which LLVM maps to whatever vector unit the processor has.

Numba vectorises plain loops, but neither a read at computed positions nor a whole algorithm run on many
small problems side by side. Arithmetic on `Lanes` works lane by lane, and a number stands for all lanes.
Nothing here checks bounds: arrays are float32, contiguous along their last axis, and padded by the caller.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

# Numba's stubs count the typing context among an intrinsic's arguments, which no caller passes.
intrinsic: Any = extending.intrinsic

LANES = 16
FLOATS, INTEGER = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, FLOATS)


def _repeat(builder: Any, value: Any, count: int = LANES) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, count)(None), value, INTEGER(0))
    return builder.shuffle_vector(one, one, ir.VectorType(INTEGER, count)(None))


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), values)


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value if kind == Lanes() else _repeat(builder, context.cast(builder, value, kind, types.float32))
            for value, kind in zip(values, kinds, strict=True)
        ]
        return emit(builder, *vectors)

    return Lanes()(*kinds), generate


def _define(instruction: str, *operators: Any) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"]), a, b)

    for symbol in operators:
        overload(symbol, strict=False)(lambda a, b: (lambda a, b: apply(a, b)) if Lanes() in (a, b) else None)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _lanewise(lambda builder, x: x, number)


@intrinsic
def root(_: Any, square: Any) -> Any:
    return _lanewise(lambda builder, x: _call(builder, f"llvm.sqrt.v{LANES}f32", x), square)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a < b else otherwise``."""
    return _lanewise(
        lambda builder, x, y, *choices: builder.select(builder.fcmp_ordered("<", x, y), *choices),
        *(a, b, then, otherwise),
    )


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    index = [context.cast(builder, values[at], signature.args[at], types.intp) for at in (1, 2)]
    return cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, values[0]), index
    )


def _read(builder: Any, address: Any, count: int = LANES) -> Any:
    kind = ir.VectorType(ir.FloatType(), count)
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)


@intrinsic
def load(_: Any, array: Any, row: Any, start: Any) -> Any:
    """``array[row, start : start + LANES]``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _read(builder, _address(context, builder, signature, values))

    return Lanes()(array, row, start), generate


@intrinsic
def store(_: Any, array: Any, row: Any, start: Any, lanes: Any) -> Any:
    """``array[row, start : start + LANES] = lanes``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, values), FLOATS.as_pointer())
        builder.store(values[3], address, align=4)

    return types.none(array, row, start, lanes), generate


# The instructions that reorder one register by the indices in another, and how many lanes they span.
PERMUTES = (("+avx512f", 16, "llvm.x86.avx512.permvar.sf.512"), ("+avx2", 8, "llvm.x86.avx2.permps"))


def _target_features() -> str:
    """The instructions that numba compiles for: those of ``NUMBA_CPU_FEATURES``, or else the processor's."""
    settings: Any = config
    if settings.CPU_FEATURES is not None:
        return str(settings.CPU_FEATURES)
    try:
        return str(binding.get_host_cpu_features().flatten()) if settings.ENABLE_AVX else ""
    except RuntimeError:
        return ""


@intrinsic
def interpolate(_: Any, array: Any, row: Any, start: Any, positions: Any) -> Any:
    """``array[row, start + positions]``, linearly, for positions from 0 up that grow by 0 to 1 a lane.

    Such positions lie within one register's width of the first, so a load and a permute replace a gather,
    which is many times slower.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        features = _target_features().split(",")
        width, permute = next(((n, name) for flag, n, name in PERMUTES if flag in features), (1, None))
        origin, indices, result = (
            _address(context, builder, signature, values),
            ir.VectorType(INTEGER, width),
            FLOATS(None),
        )
        for lane in range(0, LANES, width):
            part = builder.shuffle_vector(values[3], values[3], indices(list(range(lane, lane + width))))
            whole = builder.fptosi(part, indices)
            first = builder.extract_element(whole, INTEGER(0))
            base = _repeat(builder, first, width)
            # Rounding may put the last lane a hair past the register.
            local = _call(
                builder, f"llvm.smin.v{width}i32", builder.sub(whole, base), indices([width - 1] * width)
            )
            share = builder.fsub(part, builder.sitofp(builder.add(local, base), part.type))
            address = builder.gep(origin, [first])
            pair = [_read(builder, at, width) for at in (address, builder.gep(address, [INTEGER(1)]))]
            left, right = (_call(builder, permute, near, local) if permute else near for near in pair)
            value = _call(builder, f"llvm.fmuladd.v{width}f32", share, builder.fsub(right, left), left)
            if width == LANES:
                return value
            for at in range(width):
                one = builder.extract_element(value, INTEGER(at))
                result = builder.insert_element(result, one, INTEGER(lane + at))
        return result

    return Lanes()(array, row, start, positions), generate
