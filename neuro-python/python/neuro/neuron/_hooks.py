"""Lets NEURON call Python functions in place of its own, and carries errors across in both directions.

hoc reports an error by a C++ exception, which must never pass through Python's frames. And ctypes drops an exception
that leaves a callback. So NEURON calls a few bytes of machine code, which call the Python function, and only after
that has returned jump to whatever it asked for: NEURON's own function, or the function that raises a hoc error.
"""

import ctypes
import mmap
import struct
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from .._errors import ArgumentError, Error
from . import _library as nrn
from ._memory import Object, Procedure, Symbol, Template, class_of, find_symbol, number, set_word, template, word


class Continue(NamedTuple):
    """A hook returns this to have a function of NEURON's finish the call, with these arguments."""

    function: int
    first: int = 0
    second: int = 0
    number: float = 0.0


# A hook gets the first argument of the C function: the object of a method, or the instance of a mechanism.
Hook = Callable[[int], "float | Continue | None"]

_alive: list[Any] = []


def keep(thing: Any) -> int:
    """The address of a ctypes object that NEURON will go on using, and that is therefore never freed."""
    _alive.append(thing)
    return ctypes.addressof(thing)


def keep_text(text: str | bytes) -> int:
    return keep(ctypes.create_string_buffer(text.encode() if isinstance(text, str) else text))


def keep_words(values: list[int]) -> int:
    return keep((ctypes.c_int64 * len(values))(*values))


# The function to jump to, or 0 to return, and its two pointer arguments.
_next = (ctypes.c_int64 * 3)()
_message = ctypes.create_string_buffer(2000)
_unused_stubs: list[tuple[int, int]] = []
_STUB_SIZE = 64


def _stub_code(callback_cell: int) -> bytes:
    return b"".join(
        [
            b"\x48\x83\xec\x08",  # sub rsp, 8
            b"\x48\xb8" + struct.pack("q", callback_cell),  # mov rax, callback_cell
            b"\xff\x10",  # call [rax]
            b"\x48\x83\xc4\x08",  # add rsp, 8
            b"\x48\xb8" + struct.pack("q", ctypes.addressof(_next)),  # mov rax, _next
            b"\x48\x8b\x78\x08",  # mov rdi, [rax + 8]
            b"\x48\x8b\x70\x10",  # mov rsi, [rax + 16]
            b"\x31\xc9",  # xor ecx, ecx
            b"\x48\x87\x08",  # xchg [rax], rcx
            b"\x48\x85\xc9",  # test rcx, rcx
            b"\x74\x02",  # jz to the ret
            b"\xff\xe1",  # jmp rcx
            b"\xc3",  # ret
        ]
    ).ljust(_STUB_SIZE, b"\xcc")


def _make_stubs() -> None:
    count = mmap.PAGESIZE // _STUB_SIZE
    cells = keep_words([0] * count)
    page = mmap.mmap(-1, mmap.PAGESIZE, flags=mmap.MAP_PRIVATE)
    page.write(b"".join(_stub_code(cells + 8 * k) for k in range(count)))
    first = keep(ctypes.c_char.from_buffer(page))
    protect = ctypes.CDLL(None, use_errno=True).mprotect
    if protect(ctypes.c_void_p(first), ctypes.c_size_t(mmap.PAGESIZE), mmap.PROT_READ | mmap.PROT_EXEC) != 0:
        raise OSError(ctypes.get_errno(), "this system does not let neuro run machine code that it has made")
    _unused_stubs.extend((first + _STUB_SIZE * k, cells + 8 * k) for k in range(count))


def _as_hoc_error(error: BaseException) -> Continue:
    if isinstance(error, KeyboardInterrupt):
        message = "interrupted"
    elif isinstance(error, (Error, RuntimeError, Warning, OSError)):
        message = str(error).removeprefix("hocobj_call error: ").removeprefix("hoc_execerror: ")
    else:
        message = "".join(traceback.format_exception(error))
    _message.value = message.encode(errors="replace")[-(len(_message) - 1) :]
    return Continue(nrn.RAISE_ERROR, ctypes.addressof(_message))


_Callback = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)


def c_function(hook: Hook) -> int:
    """The address of a C function that runs `hook`. An exception of the hook's becomes a hoc error."""

    def callback(first: int) -> float:
        try:
            result = hook(first)
        except BaseException as error:
            result = _as_hoc_error(error)
        if isinstance(result, Continue):
            _next[0], _next[1], _next[2] = result.function, result.first, result.second
            return result.number
        return 0.0 if result is None else result

    if not _unused_stubs:
        _make_stubs()
    stub, cell = _unused_stubs.pop()
    set_word(cell, word(keep(_Callback(callback))))
    return stub


def hoc_function(body: Callable[[], "float | Continue | None"]) -> int:
    """The address of a C function that hoc can call as a built-in function. `None` returns 1, as NEURON's own do."""

    def hook(_: int) -> Continue | None:
        result = body()
        if isinstance(result, Continue):
            return result
        nrn.return_number(1.0 if result is None else result)
        return None

    return c_function(hook)


def replace_function(name: str, body: Callable[[Continue], "float | Continue | None"]) -> None:
    """Puts `body` in the place of a built-in function of hoc. It can return its argument to have the original run."""
    code = word(find_symbol(name) + Symbol.VALUE) + Procedure.CODE
    original = Continue(word(code))
    set_word(code, hoc_function(lambda: body(original)))


def replace_method(table: int, name: str, body: Callable[[Continue], "float | Continue | None"]) -> None:
    """As `replace_function`, for a method in a class's table of symbols. The argument's `first` is the C++ object."""
    code = word(find_symbol(name, table) + Symbol.VALUE) + Procedure.CODE
    original = word(code)
    set_word(code, c_function(lambda this: body(Continue(original, this))))


def methods_of(class_name: str) -> int:
    return word(template(class_name) + Template.SYMBOLS)


class BuiltInNames:
    """Within `with BuiltInNames():` new hoc names count as built in, so that the scripts' templates see them."""

    def __enter__(self) -> None:
        self._outer = nrn.symbols.value
        nrn.symbols.value, nrn.built_in_symbols.value = nrn.built_in_symbols.value, None

    def __exit__(self, *_: object) -> None:
        nrn.built_in_symbols.value, nrn.symbols.value = nrn.symbols.value, self._outer


_guarded_calls: list[Continue] = []
_guard: list[Any] = []


def call_guarded(function: int, first: int = 0, second: int = 0, number: float = 0.0) -> None:
    """Calls a function of NEURON's that may throw, by way of a hoc method, so that NEURON raises a Python exception."""
    if not _guard:
        members = keep_words([keep_text("call"), c_function(lambda _: _guarded_calls.pop()), 0, 0])
        with BuiltInNames():
            nrn.register_class(b"NeuroGuard", nrn.DO_NOTHING, nrn.DO_NOTHING, members, None, None)
        _guard.append(nrn.h.NeuroGuard().call)
    _guarded_calls.append(Continue(function, first, second, number))
    _guard[0]()


def argument_count() -> int:
    count = 0
    while nrn.has_argument(count + 1):
        count += 1
    return count


def _wrong_argument(function: str, position: int, kind: str) -> ArgumentError:
    return ArgumentError(f"argument {position} of {function} must be {kind}")


def number_argument(function: str, position: int) -> float:
    if not (nrn.has_argument(position) and nrn.is_number(position)):
        raise _wrong_argument(function, position, "a number")
    return number(nrn.number_argument(position))


def text_argument(function: str, position: int) -> str:
    if not (nrn.has_argument(position) and nrn.is_text(position)):
        raise _wrong_argument(function, position, "a string")
    return str(nrn.text_argument(position).decode(errors="surrogateescape"))


def object_argument(function: str, position: int, *classes: str) -> int:
    """The hoc object, which must be of one of the `classes`. Its C++ object is at `Object.THIS`."""
    found = word(nrn.object_argument(position)) if nrn.has_argument(position) and nrn.is_object(position) else 0
    if not found or class_of(found) not in classes:
        raise _wrong_argument(function, position, "a " + " or a ".join(classes))
    return found


def vector_argument(function: str, position: int) -> int:
    return word(object_argument(function, position, "Vector") + Object.THIS)


def handle_argument(function: str, position: int) -> int:
    """The address of a lasting copy of a pointer argument such as `&v(0.5)`, for `_memory.target_of`."""
    if not (nrn.has_argument(position) and nrn.is_pointer(position)):
        raise _wrong_argument(function, position, "a pointer to a variable")
    handle = keep_words([0] * 4)
    nrn.handle_argument(handle, position)
    return handle
