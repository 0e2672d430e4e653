"""How a long search shows its progress and its best coil, and how it is stopped."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rfbook.errors import InputError
from rfbook.inductor.geometry.layout import Layout
from rfbook.progress import Progress


@dataclass(frozen=True)
class SearchState:
    """What `watch` is given.

    Attributes
    ----------
    done
        The share of the work, from 0 to 1. It never falls.
    layout, inductance, quality
        The best coil so far, with its estimated L in henries and Q. None and NaN until there is one.
    """

    done: float = 0.0
    layout: Layout | None = None
    inductance: float = float("nan")
    quality: float = float("nan")


Watch = Callable[[SearchState], bool | None]


class Watcher:
    """Passes a search's state to the bar and to the user's `watch`, and remembers a request to stop."""

    def __init__(self, bar: Progress | None = None, watch: Watch | None = None) -> None:
        if watch is not None and not callable(watch):
            raise InputError(f"watch must be a function of the search's state, not {watch!r:.60}.")
        self._bar, self._watch = bar, watch
        self.state, self.stopped = SearchState(), False

    def report(self, done: float = 0.0) -> None:
        """Say that the search is alive, and has done at least this share."""
        self.state = replace(self.state, done=min(max(done, self.state.done), 1.0))
        if self._bar:
            self._bar.update(self.state.done)
        if self._watch and self._watch(self.state):
            self.stopped = True

    def found(self, layout: Layout, inductance: float, quality: float) -> None:
        """Report a new best coil."""
        self.state = SearchState(self.state.done, layout, float(inductance), float(quality))
        self.report()
