"""Compiles the planner's inner loops to machine code, with Numba. That takes some seconds, once for an installation."""

import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core import cgutils, event
from numba.core.typing.templates import AttributeTemplate

Function = TypeVar("Function", bound=Callable[..., object])
Fields = TypeVar("Fields", bound=tuple[object, ...])

# Without its runtime Numba counts no references, which is several times quicker. The code can then make no arrays.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """For a function that Python calls. Other threads run beside it."""
    # Numba keeps the code until the function's own file changes. The name makes it heed the imported ones too.
    imported = {each.py_func.__code__.co_filename for each in function.__globals__.values() if hasattr(each, "py_func")}
    function.__qualname__ += f"_{zlib.crc32(b''.join(Path(file).read_bytes() for file in sorted(imported))):x}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # there is no folder that the code could be kept in
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For a function that only compiled ones call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def timing_the_compiler(note: Callable[[float], object]) -> AbstractContextManager[object]:
    """If anything had to be compiled meanwhile, `note` is told at the end how many seconds that took."""
    return cast(AbstractContextManager[object], event.install_timer("numba:compile", note))


def by_reference(fields: Fields) -> Fields:
    """The same named tuple, which is now passed on as one pointer. It lasts until the calling function returns.

    Numba would copy a tuple of thirty arrays into every call, and take twice as long to compile that.
    """
    return fields


class _Reference(numba.types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"reference to {fields.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.fields


@extending.register_model(_Reference)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, models: Any, reference: _Reference) -> None:
        super().__init__(models, reference, models.lookup(reference.fields).get_value_type().as_pointer())


@extending.type_callable(by_reference)
def _type_of_a_reference(_: Any) -> Any:
    return lambda fields: _Reference(fields)


@extending.lower_builtin(by_reference, numba.types.BaseNamedTuple)
def _make_a_reference(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@extending.infer_getattr
class _TypeOfAField(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.fields[reference.fields.fields.index(name)]


@extending.lower_getattr_generic(_Reference)
def _read_a_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.fields.fields.index(name)))
