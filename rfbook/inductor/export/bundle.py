"""All the files of an inductor, a library or an amplifier, and writing them safely."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol, runtime_checkable

import skrf

from rfbook.errors import InputError, unknown
from rfbook.files import write_files
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.export.gds import gds_bytes
from rfbook.inductor.export.names import identifier, one_line
from rfbook.inductor.export.spice import spice_model, swept
from rfbook.inductor.export.svg import svg_bytes
from rfbook.inductor.layout import Layout
from rfbook.inductor.stackup import Stackup
from rfbook.inductor.synthesis.design import Design
from rfbook.inductor.synthesis.library import Library
from rfbook.units import si

FORMATS = ("gds", "spice", "touchstone", "svg")


@runtime_checkable
class _WritesItself(Protocol):
    def _files(self, name: str | None, formats: list[str]) -> dict[str, bytes]: ...


Exportable = Analysis | Design | Library | _WritesItself


def export_files(
    source: Exportable, *, name: str | None = None, formats: Iterable[str] = FORMATS
) -> dict[str, bytes]:
    """File names and contents: GDSII, a SPICE subcircuit, Touchstone and SVG; for a library, a CSV too.

    `source` is a design, an analysis, a library or an amplifier, of which only the coils are drawn.
    A design is swept to past its self-resonance first. Names are reduced to letters, digits and underscores.
    """
    wanted = [formats] if isinstance(formats, str) else list(formats)
    for kind in wanted:
        if kind not in FORMATS:
            raise unknown("format", kind, FORMATS)
    if isinstance(source, _WritesItself):
        return source._files(name, wanted)
    if isinstance(source, Layout):
        raise InputError("A layout is exported with its technology: pass the result of analyze.")
    if isinstance(source, Library):
        files, used = {f"{identifier(name or 'library')}.csv": source.to_csv().encode("utf-8-sig")}, []
        for target, entry in zip(source.targets, source.entries, strict=True):
            if isinstance(entry, Design):
                used.append(own := f"{identifier(name, 16) + '_' if name else ''}{_value(target)}")
                files |= export_files(
                    entry, name=own + f"_{used.count(own)}" * (used.count(own) > 1), formats=wanted
                )
        return files
    if not isinstance(source, Analysis | Design):
        raise InputError(
            f"Expected a design, an analysis, a library or an amplifier, not a {type(source).__name__}."
        )
    title = str(name or (_value(source.inductance) if isinstance(source, Design) else source.layout.name))
    files = drawing_files(source.layout, source.stackup, title, wanted)
    analysis = swept(source) if {"spice", "touchstone"} & set(wanted) else None
    if analysis and "spice" in wanted:
        files[f"{identifier(title)}.cir"] = spice_model(analysis, name=title).text.encode()
    if analysis and "touchstone" in wanted:
        files |= touchstone_file(analysis.network, title)
    return files


def drawing_files(layout: Layout, stackup: Stackup, title: str, formats: list[str]) -> dict[str, bytes]:
    writers = {"gds": gds_bytes, "svg": svg_bytes}
    return {
        f"{identifier(title)}.{kind}": write(layout, stackup, title)
        for kind, write in writers.items()
        if kind in formats
    }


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
