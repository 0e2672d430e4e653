"""The ``rfbook`` command."""

import argparse
import sys
from collections.abc import Sequence

import rfbook
from rfbook.cli import analyze, lab, synthesize
from rfbook.console import spelling_streams

_COMMANDS = {
    "lab": (lab.run, "copy the chapters to a folder and open them in JupyterLab"),
    "analyze": (analyze.run, "solve the inductor in a GDSII file, and write its models"),
    "synthesize": (synthesize.run, "synthesize inductors and write their files"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 2 for bad input."""
    with spelling_streams():
        return _dispatch(list(sys.argv[1:] if arguments is None else arguments))


def _dispatch(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="rfbook", description="An interactive workbook on RFIC design.")
    parser.add_argument("--version", action="version", version=f"rfbook {rfbook.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (_, summary) in _COMMANDS.items():
        commands.add_parser(name, help=summary)
    run, _ = _COMMANDS[parser.parse_args(arguments[:1]).command]
    try:
        return run(arguments[1:])
    except rfbook.InputError as error:
        print(f"rfbook: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
