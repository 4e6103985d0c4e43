"""Named tuples of arrays that kernels pass on as one pointer.

Numba hands a tuple to a function as all the words of all its arrays. With dozens of arrays, that costs more than a
small function's work, and most of the time that it takes to compile.
"""

from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from vrpkit.runtime.jit import jit

Fields = TypeVar("Fields", bound=tuple[Any, ...])
# An array takes five words, and two more per axis.
_MOST_WORDS = 16
_INDEX = ir.IntType(32)


def by_reference(fields: Fields) -> Fields:
    """It has the tuple's attributes, in Python and in kernels that do not allocate."""
    return cast(Fields, _Reference(fields))


class _Reference:
    def __init__(self, fields: Any) -> None:
        vars(self).update(fields._asdict())
        self._words, self._type = (
            np.zeros(_MOST_WORDS * len(fields), np.int64),
            _ReferenceType(numba.typeof(fields)),
        )
        self._address = self._words.ctypes.data
        if not numba.config.DISABLE_JIT:
            _write(fields, self._address)


class _ReferenceType(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"Reference({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Reference", (self.fields,)


@register_model(_ReferenceType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _ReferenceType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.fields).get_value_type().as_pointer())


@typeof_impl.register(_Reference)
def _type_of(reference: _Reference, _: Any) -> _ReferenceType:
    return reference._type


@unbox(_ReferenceType)
def _unbox(kind: _ReferenceType, reference: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(reference, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, c.context.get_value_type(kind)))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _ReferenceType

    def generic_resolve(self, kind: _ReferenceType, name: str) -> Any:
        return kind.fields[kind.fields.fields.index(name)] if name in kind.fields.fields else None


@lower_getattr_generic(_ReferenceType)
def _attribute(_: Any, builder: Any, kind: _ReferenceType, pointer: Any, name: str) -> Any:
    return _load(builder, builder.gep(pointer, [_INDEX(0), _INDEX(kind.fields.fields.index(name))]))


def _load(builder: Any, pointer: Any) -> Any:
    """Word by word, each marked as one that never changes, so that loops need not load it again."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(kind, ir.Undefined)
    for index in range(len(kind)):
        value = builder.insert_value(
            value, _load(builder, builder.gep(pointer, [_INDEX(0), _INDEX(index)])), index
        )
    return value


@intrinsic
def _store(_: Any, fields: Any, address: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> None:
        builder.store(values[0], builder.inttoptr(values[1], values[0].type.as_pointer()))

    return types.none(fields, address), emit


@jit
def _write(fields: Any, address: int) -> None:
    _store(fields, address)
