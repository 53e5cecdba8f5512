"""Finds `.mod` files where `nrnivmodl` would, and where a script asks for a compiled library of them."""

import os
import re
from pathlib import Path
from typing import Any

import neuron

from .._errors import MissingModelError
from . import _catalogue
from ._hooks import Continue, replace_function, text_argument


def _files_in(folder: Path) -> list[Path]:
    # The order of the files is the order of the mechanisms in a step. Hidden ones are editors' copies.
    return sorted(file for file in folder.glob("*.mod") if not file.name.startswith("."))


def _load_folder(folder: Path) -> bool:
    """Loads the files of a folder, or of those that ModelDB's comment `//moddir` in its mosinit.hoc names."""
    files = _files_in(folder)
    if not files and (folder / "mosinit.hoc").is_file():
        named = re.search(r"^\s*//\s*moddir\s+(.*)", (folder / "mosinit.hoc").read_text(errors="replace"), re.MULTILINE)
        files = [file for name in (named[1].split() if named else []) for file in _files_in(folder / name)]
    for file in files:
        _catalogue.load(file)
    return bool(files)


def load_given(paths: list[str]) -> None:
    for path in map(Path, paths):
        if path.is_file():
            _catalogue.load(path)
        elif path.is_dir():
            _load_folder(path)
        else:
            raise MissingModelError(f"mechanisms: there is no folder or file {path}")


def load_first_of(folders: list[Path]) -> None:
    """Loads the first of the folders that has mechanisms."""
    any(_load_folder(folder) for folder in folders)


def _load_library(original: Continue) -> float | Continue:
    """`nrn_load_dll("mod/x86_64/libnrnmech.so")` needs no such file, if `mod` has the mechanisms' texts."""
    library = Path(os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", text_argument("nrn_load_dll", 1))))
    if library.is_file():
        stems = {stem.decode() for stem in re.findall(rb"\0_(\w+)_reg(?=\0)", library.read_bytes())}
        ours = stems & _catalogue.loaded_stems
        return 1.0 if ours and all(stem in ours or stem.startswith("nrn_") for stem in stems) else original
    folder = library.parent
    while folder.name in (".libs", "x86_64", "arm64", "aarch64", "i686"):
        folder = folder.parent
    return float(_load_folder(folder))


def replace_loaders() -> None:
    replace_function("nrn_load_dll", _load_library)
    load_compiled = neuron.load_mechanisms

    def load_mechanisms(path: Any, warn_if_already_loaded: bool = True) -> Any:
        if path in neuron.nrn_dll_loaded or any(Path(path).glob("*/libnrnmech.so")) or not _load_folder(Path(path)):
            return load_compiled(path, warn_if_already_loaded)
        neuron.nrn_dll_loaded.append(path)
        return True

    neuron.load_mechanisms = load_mechanisms
