"""Tells the gas formats apart, by the names of their files."""

from collections.abc import Sequence
from pathlib import Path

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.gas.gaslib import read_gaslib
from ndcgem.scenarios.importers.gas.gaslib_xml import read_xml
from ndcgem.scenarios.importers.gas.matgas import read_matgas
from ndcgem.scenarios.importers.matlab import read_matlab
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.options import Options
from ndcgem.scenarios.importers.parts import GasPart

_ROOTS = {".net": "network", ".scn": "boundaryValue", ".cs": "compressorStations"}


def read_gas(paths: Sequence[Path], options: Options, notes: Notes) -> GasPart:
    if missing := [path for path in paths if not path.exists()]:
        raise InputError(*(f"{path}: no such file or folder" for path in missing))
    if [_kind(path) for path in paths] == [".m"]:
        file = read_matlab(paths[0], "mgc", options.files.encoding)
        return read_matgas(file, notes).finish(paths[0].stem, options)
    files = _gaslib_files(paths, notes)
    xml = {
        kind: read_xml(path, _ROOTS[kind], options.files.encoding) for kind, path in files.items()
    }
    draft = read_gaslib(xml[".net"], xml.get(".scn"), xml.get(".cs"), notes)
    return draft.finish(files[".net"].stem, options)


def _kind(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".xml")).suffix


def _gaslib_files(paths: Sequence[Path], notes: Notes) -> dict[str, Path]:
    """Named files come first; folders, or the namesakes of a lone .net, supply the rest."""
    named = [path for path in paths if not path.is_dir()]
    found = [file for path in paths if path.is_dir() for file in sorted(path.iterdir())]
    if [_kind(path) for path in paths] == [".net"]:
        found = [file for file in sorted(paths[0].parent.iterdir()) if file.stem == paths[0].stem]
    for path in named + found:
        if _kind(path) == ".cdf":
            notes.leave_out("Combined decisions: each valve and station is set alone", path.name)
        elif _kind(path) not in _ROOTS and path in named:
            raise InputError(f"{path}: --gas takes one matgas .m, or GasLib's .net, .scn and .cs")
    files = {}
    for kind in _ROOTS:
        candidates = [p for p in named if _kind(p) == kind] or [
            p for p in found if _kind(p) == kind
        ]
        if len(candidates) > 1:
            raise InputError(
                f"{candidates[0]}: one of {len(candidates)} {kind} files; name just one with --gas"
            )
        if candidates:
            files[kind] = candidates[0]
    if ".net" not in files:
        raise InputError(f"{paths[0]}: GasLib's network file (.net) is missing")
    notes.assume("GasLib files read", *(path.name for path in files.values()))
    return files
