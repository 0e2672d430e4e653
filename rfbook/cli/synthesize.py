"""``rfbook synthesize``: inductors from a shell."""

import argparse
import sys
from pathlib import Path
from typing import Any

import rfbook
from rfbook.cli.words import with_units_joined
from rfbook.errors import held_warnings
from rfbook.inductor.export.bundle import ALL_FORMATS, FORMATS
from rfbook.inductor.geometry import board_spiral
from rfbook.inductor.synthesis import coil
from rfbook.inductor.synthesis.advice import reworded
from rfbook.inductor.synthesis.compact import checked_frequency, checked_target, checked_tolerance
from rfbook.inductor.synthesis.goals import GOALS
from rfbook.inductor.synthesis.library import attempt, collect
from rfbook.inductor.technology.stackup_file import PRESETS
from rfbook.units import positive, si

_EPILOG = """examples:
  rfbook synthesize 4.7nH 10nH --at 2.4GHz --stackup sg13g2 --out coils
  rfbook synthesize 2nH --at 5GHz --stackup sg13g2 --goal quality --side 250um --shape symmetric --sides 8
  rfbook synthesize 1.5uH --at 13.56MHz --stackup pcb2 --outline 45x30mm --out antenna

exit codes:
  0  every inductor was realized
  1  some were not; the others were written, and the table says why
  2  bad input, or the files could not be written; nothing was changed"""
# The options that a coil in an outline has no use for, and their values when they are not given.
_NOT_IN_AN_OUTLINE = {"area": None, "side": None, "metal": None, "ring": False, "shield": False}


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
    shapes = (*coil.SHAPES, *board_spiral.SHAPES)
    add("--shape", choices=shapes, help="the last two need --outline (default: spiral, or rectangular)")
    add("--sides", type=int, help="an even number (default: 4)")
    room = parser.add_mutually_exclusive_group().add_argument
    room("--area", help="the largest square, such as 0.04mm2")
    room("--side", help="the same by its side, such as 200um")
    add(
        "--width", help="such as 5um (default: the least that the rules allow; for the best Q, a lower limit)"
    )
    add("--spacing", help="likewise")
    add("--metal", help="the coil's metal (default: the top one)")
    add("--tolerance", default=0.005, help="of the inductance, such as 0.01 or 1%% (default: 0.005)")
    add(
        "--goal", choices=GOALS, help="the smallest coil (default), or the best Q or tank in --area or --side"
    )
    add("--accept-falling-q", action="store_true", help="take a coil that is past the peak of its Q")
    add("--ring", action="store_true", help="add a slit guard ring")
    add("--shield", action="store_true", help="add a patterned ground shield")
    add("--outline", help="fill this outline on a circuit board, such as 45x30mm or 50mm, with the best Q")
    add("--layers", type=int, help="with --outline: how many are wound in series (default: 1)")
    add(
        "--formats",
        help=f"some of {','.join(ALL_FORMATS)} (default: all, but kicad only with --outline); and a CSV",
    )
    add("--overwrite", action="store_true", help="replace files that exist")
    return parser


def run(arguments: list[str]) -> int:
    parser = _parser()
    given = parser.parse_args(with_units_joined(arguments))
    usual = ALL_FORMATS if given.outline else FORMATS
    formats = usual if given.formats is None else given.formats.split(",")
    if wrong := set(formats) - set(ALL_FORMATS):
        parser.error(f"unknown format {min(wrong)!r}; the choices are {', '.join(ALL_FORMATS)}")
    if conflict := _conflict(given):
        parser.error(conflict)
    with held_warnings() as warned:
        library = _board_coils(given) if given.outline else _coils(given)
        print(library, *_remarks(library), sep="\n", flush=True)
        if given.out is not None:
            written = rfbook.export(library, given.out, formats=formats, overwrite=given.overwrite)
            print(f"Wrote {len(written)} files to {Path(given.out)}.")
    refusals = [str(entry) for entry in library if isinstance(entry, rfbook.NotRealizable)]
    for line in [*(f"warning: {message}" for message in warned), *refusals]:
        print(f"rfbook: {line}", file=sys.stderr)
    return int(bool(refusals))


def _conflict(given: argparse.Namespace) -> str:
    """Why the options do not go together; empty if they do."""
    if given.outline:
        unused = [name for name, absent in _NOT_IN_AN_OUTLINE.items() if getattr(given, name) != absent]
        unused += [f"goal {given.goal}"] * (given.goal not in (None, "quality"))
        unused += [f"shape {given.shape}"] * (given.shape in coil.SHAPES)
        return f"--{unused[0]} does not go with --outline" if unused else ""
    if given.shape in board_spiral.SHAPES:
        return f"--shape {given.shape} needs --outline"
    if given.layers is not None:
        return "--layers needs --outline"
    if given.goal not in (None, "compact") and given.area is None and given.side is None:
        return f"--goal {given.goal} needs --area or --side"
    return ""


def _options(given: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those that were given, so that the others keep the library's defaults."""
    names = ("shape", "sides", "width", "spacing", *names)
    options = {name: getattr(given, name) for name in names if getattr(given, name) is not None}
    return options | {
        "frequency": checked_frequency(given.at),
        "stackup": rfbook.load_stackup(given.stackup),
        "tolerance": checked_tolerance(given.tolerance),
    }


def _coils(given: argparse.Namespace) -> rfbook.Library:
    options, progress = _options(given, "area", "metal", "ring", "shield"), sys.stderr.isatty()
    if given.side is not None:
        options["area"] = positive(given.side, "m", "The side") ** 2
    if given.goal in (None, "compact"):
        return rfbook.synthesize_library(
            given.inductances, accept_falling_q=given.accept_falling_q, progress=progress, **options
        )
    # An empty library checks the options, so that a bad one is an error and not a row of refusals.
    rfbook.synthesize_library([], **options)
    targets = tuple(map(checked_target, given.inductances))
    options |= {"objective": given.goal, "progress": None if progress else False}
    results = (attempt(rfbook.optimize_inductor, target, **options) for target in targets)
    return collect(targets, results, progress)


def _board_coils(given: argparse.Namespace) -> rfbook.Library:
    options = _options(given, "layers", "outline")
    targets = tuple(map(checked_target, given.inductances))

    def entry(target: float) -> rfbook.Design | rfbook.NotRealizable:
        try:
            return rfbook.synthesize_board(target, **options)
        except rfbook.NotRealizable as refusal:
            if refusal.reason == "rule":  # That is a bad option, and not a bad value.
                raise
            return refusal

    return collect(targets, map(entry, targets), sys.stderr.isatty())


def _remarks(library: rfbook.Library) -> list[str]:
    """The limits and the advice, each once, with the inductances that it is about."""
    about: dict[str, list[str]] = {}
    for target, entry in zip(library.targets, library.entries, strict=True):
        if isinstance(entry, rfbook.Design):
            for remark in (*entry.limits, *reworded(entry, "use --goal quality with that --side")):
                about.setdefault(remark, []).append(si(target, "H"))
    several = len(library.designs) > 1
    return [
        f"{'All' if several and len(values) == len(library.designs) else ', '.join(values)}: {remark}"
        for remark, values in about.items()
    ]
