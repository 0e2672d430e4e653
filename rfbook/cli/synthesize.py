"""``rfbook synthesize``: inductors from a shell."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

import rfbook
from rfbook.cli.words import with_units_joined
from rfbook.inductor.export.bundle import FORMATS
from rfbook.inductor.synthesis.coil import SHAPES
from rfbook.inductor.synthesis.compact import checked_target
from rfbook.inductor.synthesis.library import attempt, collect
from rfbook.inductor.technology.stackup_file import PRESETS

_EPILOG = """example:
  rfbook synthesize 4.7nH 10nH --at 2.4GHz --stackup sg13g2 --out coils

exit codes:
  0  every inductor was realized
  1  some were not; the others were written, and the table says why
  2  bad input, or the files could not be written; nothing was changed"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rfbook synthesize",
        description="Synthesize planar inductors, and write their layouts and models.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("inductances", nargs="+", metavar="INDUCTANCE", help="such as 4.7nH")
    add("--at", required=True, metavar="FREQUENCY", help="such as 2.4GHz")
    add("--stackup", required=True, help=f"{', '.join(PRESETS)}, or a TOML file")
    add("--out", metavar="DIR", help="write the files here; without it, only print the table")
    add("--shape", choices=SHAPES, default="spiral")
    add("--sides", type=int, default=4, help="an even number (default: 4)")
    add("--area", help="the largest square, such as 0.04mm2")
    add("--width", help="such as 5um (default: the least that the rules allow)")
    add("--spacing", help="likewise")
    add("--metal", help="the coil's metal (default: the top one)")
    add("--tolerance", default=0.005, help="of the inductance, such as 0.01 or 1%% (default: 0.005)")
    add(
        "--goal",
        choices=("compact", "quality", "impedance"),
        default="compact",
        help="the last two need --area",
    )
    add("--accept-falling-q", action="store_true", help="take a coil that is past the peak of its Q")
    add("--formats", default=",".join(FORMATS), help="some of %(default)s; a CSV is always written")
    add("--overwrite", action="store_true", help="replace files that exist")
    return parser


def run(arguments: list[str]) -> int:
    parser = _parser()
    given = parser.parse_args(with_units_joined(arguments))
    formats = given.formats.split(",")
    if wrong := set(formats) - set(FORMATS):
        parser.error(f"unknown format {min(wrong)!r}; the choices are {', '.join(FORMATS)}")
    if given.goal != "compact" and given.area is None:
        parser.error(f"--goal {given.goal} needs --area")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rfbook.InputWarning)
        library = _library(given)
        print(library, flush=True)
        if given.out is not None:
            written = rfbook.export(library, given.out, formats=formats, overwrite=given.overwrite)
            print(f"Wrote {len(written)} files to {Path(given.out)}.")
    refusals = [str(entry) for entry in library if isinstance(entry, rfbook.NotRealizable)]
    for line in [*dict.fromkeys(f"warning: {warning.message}" for warning in caught), *refusals]:
        print(f"rfbook: {line}", file=sys.stderr)
    return int(bool(refusals))


def _library(given: argparse.Namespace) -> rfbook.Library:
    names = ("shape", "sides", "area", "width", "spacing", "metal", "tolerance")
    options: dict[str, Any] = {name: getattr(given, name) for name in names}
    options |= {"frequency": given.at, "stackup": rfbook.load_stackup(given.stackup)}
    progress = sys.stderr.isatty()
    if given.goal == "compact":
        return rfbook.synthesize_library(
            given.inductances, accept_falling_q=given.accept_falling_q, progress=progress, **options
        )
    # An empty library checks the options, so that a bad one is an error and not a row of refusals.
    rfbook.synthesize_library([], **options)
    targets = tuple(map(checked_target, given.inductances))
    results = (
        attempt(rfbook.optimize_inductor, target, objective=given.goal, **options) for target in targets
    )
    return collect(targets, results, progress)
