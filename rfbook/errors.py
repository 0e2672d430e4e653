"""How the library reports bad and suspect input."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from rfbook.console import printable


class _Printable(Exception):
    """A message that any console can print. ``args`` holds it as it was written."""

    def __str__(self) -> str:
        return printable(super().__str__())

    def __repr__(self) -> str:
        return printable(super().__repr__())


class InputError(_Printable, ValueError):
    """Input that cannot be used. The message names the cause."""


class InputWarning(_Printable, UserWarning):
    """Input that was used, but may not mean what its owner thinks."""


_listener: ContextVar[list[str] | None] = ContextVar("listener", default=None)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect the messages of `warn` in this thread, each once, and issue none.

    ``warnings.catch_warnings`` would take those of every other thread as well.
    """
    messages: list[str] = []
    token = _listener.set(messages)
    try:
        yield messages
    finally:
        _listener.reset(token)


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the first caller outside the library."""
    if (held := _listener.get()) is not None:
        held += [printable(message)] * (printable(message) not in held)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rfbook."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one if it looks like a slip."""
    names = list(choices)
    near = difflib.get_close_matches(str(name), names, n=1, cutoff=0.7)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"Unknown {kind} {name!r}; the choices are {', '.join(names) or 'none'}.{hint}")
