"""A progress bar that appears only once the work has proved to be long."""

import os
import time
from collections.abc import Callable
from typing import Any

_PATIENCE = 3.0


class Progress:
    """A context for one piece of work. `show` is True, False, or None for a bar after a few seconds.

    A `listener` is told each fraction done, whether or not a bar shows.
    """

    def __init__(
        self, label: str, show: bool | None = None, listener: Callable[[float], None] | None = None
    ) -> None:
        self._label, self._listener = label, listener
        # tqdm's own TQDM_DISABLE silences the bars that nobody asked for.
        show = False if show is None and os.environ.get("TQDM_DISABLE") else show
        self._due = {True: 0.0, False: float("inf"), None: time.monotonic() + _PATIENCE}[show]
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self, done: float) -> None:
        """Report the fraction done."""
        if self._listener:
            self._listener(done)
        if self._bar is None and time.monotonic() >= self._due:
            from tqdm.auto import tqdm

            self._bar = tqdm(
                total=1.0, desc=self._label, leave=False, disable=False, bar_format="{l_bar}{bar}| {elapsed}"
            )
        if self._bar is not None:
            self._bar.update(min(done, 1.0) - self._bar.n)

    def stage(self, begin: float, end: float) -> Callable[[float], None]:
        """A reporter for the part of the work between two fractions."""
        return lambda done: self.update(begin + (end - begin) * done)
