"""``rfbook analyze``: a GDSII file to its figures and its models."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

import rfbook
from rfbook.arrays import Real
from rfbook.cli.words import with_units_joined
from rfbook.inductor.export.pi.model import summary
from rfbook.inductor.port_text import parse_ports
from rfbook.inductor.spot import impedance_at, loss_shares_at, telling_frequency
from rfbook.inductor.sweeps import past_resonance, sweep_to
from rfbook.inductor.technology.stackup_file import PRESETS
from rfbook.units import positive, radio_frequency, si

_MOST_POINTS = 10_001
_EPILOG = """examples:
  rfbook analyze coil.gds --stackup sg13g2 --at 2.4GHz --out models
  rfbook analyze coil.gds --stackup sky130 --ports "77.5, 12.5, met3; 77.5, -12.5, met3"

exit codes:
  0  the layout was solved
  1  it was solved and written without some metal that cannot be modelled, which is named
  2  bad input, or the files could not be written; nothing was changed"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rfbook analyze",
        description="Solve the inductor in a GDSII file, and write its Touchstone and SPICE models.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a GDSII file")
    add("--stackup", required=True, help=f"{', '.join(PRESETS)}, or a TOML file")
    add("--cell", help="the cell to read (default: the top one)")
    add("--coil", type=int, metavar="N", help="which of several coils in the cell, from 1, left to right")
    add("--ports", help='"x, y, metal; x, y, metal", in micrometres (default: those that the file marks)')
    add("--at", nargs="+", metavar="FREQUENCY", help="where to print the figures (default: the peak of Q)")
    add("--from", dest="start", metavar="FREQUENCY", help="the start of the sweep (default: DC)")
    add("--to", metavar="FREQUENCY", help="its end (default: just past self-resonance)")
    add("--points", type=int, help="equally spaced (default: 201, closer together toward DC)")
    add("--tolerance", default=0.01, help="of the mesh, such as 0.003 or 2%% (default: 0.01)")
    add("--out", default=".", metavar="DIR", help="write the files here (default: the current folder)")
    add("--no-files", action="store_true", help="only print")
    add("--overwrite", action="store_true", help="replace files that exist")
    return parser


def run(arguments: list[str]) -> int:
    parser = _parser()
    given = parser.parse_args(_with_ports_attached(with_units_joined(arguments)))
    if given.points is not None and not 2 <= given.points <= _MOST_POINTS:
        parser.error(f"--points must be from 2 to {_MOST_POINTS}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rfbook.InputWarning)
        spots = [radio_frequency(text, "--at") for text in given.at or ()]
        stackup = rfbook.load_stackup(given.stackup)
        ports = None if given.ports is None else parse_ports(given.ports)
        layout = rfbook.read_layout(given.file, stackup, ports=ports, cell=given.cell, coil=given.coil)
        sweep = _sweep(given, layout, stackup, spots)
        result = rfbook.analyze(
            layout, stackup, sweep, tolerance=given.tolerance, progress=sys.stderr.isatty()
        )
        tables: list[object] = [layout, result, _figures(result, spots or [telling_frequency(result)])]
        tables.append(_pi_model(result))
        print(*tables, sep="\n\n", flush=True)
        if not given.no_files:
            name, formats = Path(given.file).stem, ("touchstone", "spice")
            written = rfbook.export(result, given.out, name=name, formats=formats, overwrite=given.overwrite)
            print(f"\nWrote {' and '.join(map(str, written))}.")
    for line in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"rfbook: warning: {line}", file=sys.stderr)
    return int(bool(layout.unmodelled))


def _with_ports_attached(words: list[str]) -> list[str]:
    """Ports often start with a minus sign, which argparse would take for the start of another option."""
    if "--ports" not in words[:-1]:
        return words
    k = words.index("--ports")
    return [*words[:k], f"--ports={words[k + 1]}", *words[k + 2 :]]


def _sweep(
    given: argparse.Namespace, layout: rfbook.Layout, stackup: rfbook.Stackup, spots: list[float]
) -> Real:
    start = 0.0 if given.start is None else positive(given.start, "Hz", "--from", or_zero=True)
    asked = None if given.to is None else radio_frequency(given.to, "--to")
    top = asked or max([past_resonance(layout, stackup), *spots])
    if start >= top:
        raise rfbook.InputError(f"--from must be below the end of the sweep, which is {si(top, 'Hz')}.")
    if given.start is None and given.points is None:
        return sweep_to(top)
    return np.linspace(start, top, given.points or 201)


def _figures(result: rfbook.Analysis, spots: list[float]) -> rfbook.Table:
    """A column for each frequency: L, Q and R, and then the parts of R."""
    columns = []
    for frequency in spots:
        z = impedance_at(result, frequency)
        column = {
            "L": si(z.imag / (2 * np.pi * frequency), "H") if z.imag > 0 else "past resonance",
            "Q": f"{z.imag / z.real:.2f}" if z.imag > 0 else "",
            "R": si(z.real, "Ω"),
        }
        for label, share in loss_shares_at(result, frequency).items():
            column[f"  {label}"] = f"{share * z.real:z.3f} Ω, {100 * share:z.0f} %"
        columns.append(column)
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    return rfbook.Table(rows, ["At", *(si(frequency, "Hz") for frequency in spots)])


def _pi_model(result: rfbook.Analysis) -> str:
    """The one that is exported: its band and error on one line, and its parts on the next."""
    try:
        model = rfbook.pi_model(result)
    except rfbook.InputError as error:
        return f"No π-model: {error}"
    parts = ", ".join(f"{part.name} {part.label}" for part in model._elements)
    return f"π-model, {summary(model)}\n{parts}"
