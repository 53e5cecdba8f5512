"""All mechanisms that neuro can run: those that it has read from files, and those that NEURON has as compiled code."""

import ctypes
import re
from collections.abc import Callable
from pathlib import Path

from .._errors import ModelError, warn
from . import _library as nrn
from ._calls import Calls
from ._mechanism import Mechanism, type_name
from ._memory import find_symbol, start_of, text, word
from ._refusals import Refusal
from ._register import register, register_refused

# NEURON has this one in C alone.
_FASTPAS = b"""
NEURON { SUFFIX fastpas NONSPECIFIC_CURRENT i RANGE g, e }
PARAMETER { g e }
ASSIGNED { v i }
BREAKPOINT { i = g*(v - e) }
"""

_by_type: dict[int, Mechanism] = {}
# The text of each file that has been read, by the name of its mechanism, or of the file if it has no instances.
_texts: dict[str, bytes] = {}
# The names of those files without `.mod`, which is what a compiled library calls them.
loaded_stems: set[str] = set()


def _includer(folder: Path) -> Callable[[str], bytes]:
    return lambda name: (folder / name).read_bytes()


def _declaration(source: bytes) -> tuple[str, bool]:
    """The mechanism's name, or "", and whether it is a point process, for a file that may not be readable."""
    code = re.sub(rb"\bCOMMENT\b.*?\bENDCOMMENT\b|[:?][^\r\n]*|\bTITLE[^\r\n]*", b"", source, flags=re.DOTALL)
    found = re.search(rb"\b(SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL)\s+(\w+)", code)
    return (found[2].decode(), found[1] != b"SUFFIX") if found and found[2] != b"nothing" else ("", False)


def _is_compiled_from(name: str, file: Path) -> bool:
    """Whether NEURON has compiled code of that name from a file of that name, as it has after `nrnivmodl`."""
    for type_ in range(2, nrn.mechanism_count.value):
        if type_name(type_) == name and name not in _texts:
            origin = word(start_of(nrn.mechanism_files) + 8 * type_)
            return bool(origin) and Path(text(origin)).name == file.name
    return False


def load(file: Path) -> None:
    """Reads a `.mod` file and tells NEURON of its mechanism, unless NEURON has it already."""
    source = file.read_bytes()
    name, is_point = _declaration(source)
    if _texts.get(name or file.name) == source or _is_compiled_from(name, file):
        return
    try:
        load_text(str(file), source)
    except NotImplementedError as error:
        # The model may never use this file.
        refusal = Refusal(f"the mechanism {name or file.name} ({error})")
        if name and not find_symbol(name):
            register_refused(name, is_point, refusal)
        else:
            warn(f"a script that uses {file.name} will fail: {refusal}")
    _texts[name or file.name] = source
    loaded_stems.add(file.stem)


def load_text(file: str, source: bytes) -> None:
    mechanism = Mechanism(file, source, _includer(Path(file).parent))
    register(mechanism, Calls(mechanism))
    _by_type[mechanism.type] = mechanism
    for message in mechanism.description["warnings"]:
        warn(message)


def _from_compiled(type_: int) -> Mechanism:
    name = type_name(type_)
    kept_text, origin = (word(start_of(table) + 8 * type_) for table in (nrn.mechanism_texts, nrn.mechanism_files))
    if not kept_text and name != "fastpas":
        raise Refusal(f"the mechanism {name}, which has no NMODL text (KSChan, Channel Builder or make_mechanism)")
    source = ctypes.string_at(kept_text) if kept_text else _FASTPAS
    file = Path(text(origin) if origin else f"{name}.mod")
    try:
        mechanism = Mechanism(str(file), source, _includer(file.parent))
    except (NotImplementedError, ModelError) as error:
        raise Refusal(f"the mechanism {name} ({error})") from None
    if mechanism.description["table_functions"]:
        raise Refusal(f"the FUNCTION_TABLE of {name} once nrnivmodl has compiled it")
    mechanism.type = type_
    return mechanism


def mechanism_of(type_: int) -> Mechanism:
    if type_ not in _by_type:
        _by_type[type_] = _from_compiled(type_)
    return _by_type[type_]
