"""Passes a record of many arrays to kernels as one pointer.

numba passes a named tuple by value, with seven words for each array, in every call. With a hundred
arrays, that takes much of the time to compile and to run. Its own `structref` needs reference
counts, which our helpers do without.

A named tuple that is marked `@by_reference` is read by attribute, as any other. But a kernel cannot
make or unpack one, and Python passes `packed(record)` in its place.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

from hybrid.jit import TYPES, numba_type

Record = TypeVar("Record")
_WORD = ir.IntType(64)


def by_reference(kind: type[Record]) -> type[Record]:
    """Mark a named tuple of whole numbers, flat arrays and further named tuples."""
    TYPES[kind] = _Reference(kind)
    return kind


def packed(record: Record) -> Record:
    """What a kernel takes in place of a marked record. It shares that record's arrays."""
    return cast(Record, _Packed(record))


class _Packed:
    """A record as one row of words: each number, and each array's address and length."""

    def __init__(self, record: Any) -> None:
        self._numba_type_ = TYPES[type(record)]
        self.record = record  # which keeps the arrays alive
        self.words = np.array(list(_words_of(record, self._numba_type_)), np.int64)
        self.address = self.words.ctypes.data


def _words_of(value: Any, kind: Any) -> Iterator[int]:
    if isinstance(kind, types.Array):
        if value.dtype != kind.dtype.name or value.ndim != 1 or not value.flags.c_contiguous:
            raise TypeError(f"a kernel needs a flat array of {kind.dtype}, not {value!r}")
        yield value.ctypes.data
        yield len(value)
    elif members := _members_of(kind):
        for member, member_kind in zip(value, members.values(), strict=True):
            yield from _words_of(member, member_kind)
    else:
        yield value.__index__()


class _Reference(types.Type):  # type: ignore[misc]
    """The numba type of a pointer to a record's first word."""

    def __init__(self, record_class: type) -> None:
        self.record_class = record_class
        super().__init__(f"Reference({record_class.__module__}.{record_class.__name__})")


@cache
def _members_of(kind: Any) -> dict[str, Any]:
    """The numba type of each field, or none for a number or an array."""
    if isinstance(kind, _Reference):
        return {name: numba_type(hint) for name, hint in get_type_hints(kind.record_class).items()}
    if isinstance(kind, types.BaseNamedTuple):
        return dict(zip(kind.fields, kind.types, strict=True))
    return {}


@cache
def _size_of(kind: Any) -> int:
    if isinstance(kind, types.Array):
        return 2
    return sum(map(_size_of, _members_of(kind).values())) or 1


@extending.register_model(_Reference)
class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.unbox(_Reference)  # type: ignore[untyped-decorator]
def _from_python(kind: Any, value: Any, context: Any) -> Any:
    attribute = context.pyapi.object_getattr_string(value, "address")
    address = context.pyapi.long_as_longlong(attribute)
    context.pyapi.decref(attribute)
    return extending.NativeValue(context.builder.inttoptr(address, _WORD.as_pointer()))


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return _members_of(kind).get(name)


@extending.lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
    members = _members_of(kind)
    before = list(members.values())[: list(members).index(name)]
    pointer = builder.gep(pointer, [_WORD(sum(map(_size_of, before)))])
    return _value_at(context, builder, members[name], pointer)


def _value_at(context: Any, builder: Any, kind: Any, pointer: Any) -> Any:
    """The code that reads a value of some type from the words at a pointer."""

    def word(index: int) -> Any:
        loaded = builder.load(builder.gep(pointer, [_WORD(index)]))
        # The words never change, so the compiler may keep them in registers.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if isinstance(kind, _Reference):
        return pointer
    if isinstance(kind, types.BaseNamedTuple):
        values = [_field(context, builder, kind, pointer, name) for name in kind.fields]
        return context.make_tuple(builder, kind, values)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        item_size = _WORD(kind.dtype.bitwidth // 8)
        data = builder.inttoptr(word(0), array.data.type)
        context.populate_array(
            array, data=data, shape=[word(1)], strides=[item_size], itemsize=item_size, meminfo=None
        )
        return array._getvalue()
    return context.cast(builder, word(0), types.int64, kind)
