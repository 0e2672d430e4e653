"""All the files of an inductor, a library or an amplifier, and writing them safely."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol, runtime_checkable

import skrf

from rfbook.errors import InputError, unknown, warn
from rfbook.files import write_files
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.export.coil_data import swept
from rfbook.inductor.export.gds import gds_bytes
from rfbook.inductor.export.kicad import kicad_bytes
from rfbook.inductor.export.names import identifier, one_line
from rfbook.inductor.export.spice_file import spice_file
from rfbook.inductor.export.svg import svg_bytes
from rfbook.inductor.geometry.connections import check_connections
from rfbook.inductor.geometry.drawing import draw
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.marking import marking
from rfbook.inductor.geometry.masks import masks
from rfbook.inductor.geometry.rules.check import findings
from rfbook.inductor.synthesis.design import Design
from rfbook.inductor.synthesis.library import Library
from rfbook.inductor.technology.boards import check_board
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import si

FORMATS = ("gds", "spice", "touchstone", "svg")
# Those are the default. A footprint is only for boards.
ALL_FORMATS = (*FORMATS, "kicad")


@runtime_checkable
class _WritesItself(Protocol):
    def _files(self, name: str | None, formats: list[str]) -> dict[str, bytes]: ...


Exportable = Analysis | Design | Library | _WritesItself


def export_files(
    source: Exportable, *, name: str | None = None, formats: Iterable[str] = FORMATS
) -> dict[str, bytes]:
    """File names and contents: GDSII, a SPICE subcircuit, Touchstone and SVG; for a library, a CSV too.

    Parameters
    ----------
    source
        A design, an analysis, a library or an amplifier, of which only the coils are drawn. A design is
        swept to past its self-resonance first.
    name
        Of the files, the cell and the subcircuit, reduced to letters, digits and underscores. By default
        the files are named after the coil, and its cell and subcircuit add a digest of their content.
        The subcircuit also answers to the file's name.
    formats
        Any of ``"gds"``, ``"spice"``, ``"touchstone"`` and ``"svg"``, which are the default, and for a
        circuit board ``"kicad"``.

    Raises
    ------
    InputError
        If the polygons, on the stack-up's grid, have a short or an open that the solved coil has not.

    Warns
    -----
    InputWarning
        If the polygons break a design rule of the stack-up, as `check_layout` finds. They are still written.
    """
    wanted = [formats] if isinstance(formats, str) else list(formats)
    for kind in wanted:
        if kind not in ALL_FORMATS:
            raise unknown("format", kind, ALL_FORMATS)
    if isinstance(source, _WritesItself):
        return source._files(name, wanted)
    if isinstance(source, Layout):
        raise InputError("A layout is exported with its technology: pass the result of analyze.")
    if isinstance(source, Library):
        files, used = {f"{identifier(name or 'library')}.csv": source.to_csv().encode("utf-8-sig")}, []
        for target, entry in zip(source.targets, source.entries, strict=True):
            if isinstance(entry, Design):
                used.append(own := f"{identifier(name, 16) + '_' if name else ''}{_value(target)}")
                title = own + f"_{used.count(own)}" * (used.count(own) > 1)
                files |= _coil_files(entry, title, wanted, chosen=bool(name))
        return files
    if not isinstance(source, Analysis | Design):
        raise InputError(
            f"Expected a design, an analysis, a library or an amplifier, not a {type(source).__name__}."
        )
    title = str(name or (_value(source.inductance) if isinstance(source, Design) else source.layout.name))
    return _coil_files(source, title, wanted, chosen=bool(name))


def _coil_files(coil: Analysis | Design, title: str, formats: list[str], *, chosen: bool) -> dict[str, bytes]:
    files = drawing_files(coil.layout, coil.stackup, title, formats, chosen=chosen)
    analysis = swept(coil) if {"spice", "touchstone"} & set(formats) else None
    if analysis and "spice" in formats:
        frequency = coil.frequency if isinstance(coil, Design) else None
        files[f"{identifier(title)}.cir"] = spice_file(analysis, title, frequency, chosen=chosen)
    if analysis and "touchstone" in formats:
        files |= touchstone_file(analysis.network, title)
    return files


def drawing_files(
    layout: Layout, stackup: Stackup, title: str, formats: list[str], *, chosen: bool = True
) -> dict[str, bytes]:
    """The GDSII, SVG and footprint among `formats`, of one checked drawing. `chosen` is as for `model_name`."""
    if not {"gds", "svg", "kicad"} & set(formats):
        return {}
    if "kicad" in formats:
        check_board(stackup, "a KiCad footprint")
    placed, stem, files = layout.on(stackup), identifier(title), {}
    drawing = draw(placed, stackup)
    check_connections(drawing, stem)
    polygons = masks(placed, drawing)
    marks = marking(placed, polygons)
    if "gds" in formats:
        files[f"{stem}.gds"] = gds_bytes(polygons, marks, title, chosen=chosen)
    if "svg" in formats:
        files[f"{stem}.svg"] = svg_bytes(polygons, title)
    if "kicad" in formats:
        files[f"{stem}.kicad_mod"] = kicad_bytes(placed, drawing, polygons, title)
    if broken := findings(placed, polygons, marks):
        warn(f"{stem} {broken._summary()} It is exported as it is. check_layout lists every place.")
    return files


def touchstone_file(network: skrf.Network, title: str) -> dict[str, bytes]:
    network.name, network.comments = identifier(title), f" {one_line(title)}: modelled by rfbook"
    if (network.z0 != network.z0[0, 0]).any():
        network.renormalize(50)
    text = network.write_touchstone(return_string=True, skrf_comment=False)
    return {f"{network.name}.s{network.nports}p": text.encode()}


def export(
    source: Exportable,
    folder: str | os.PathLike[str],
    *,
    name: str | None = None,
    formats: Iterable[str] = FORMATS,
    overwrite: bool = False,
) -> list[Path]:
    """Write `export_files` into a folder: all of them or none, and over no file unless `overwrite`."""
    return write_files(
        export_files(source, name=name, formats=formats), Path(folder).expanduser(), overwrite=overwrite
    )


def _value(inductance: float) -> str:
    return identifier(si(inductance, "H", 3).replace(" ", ""))
