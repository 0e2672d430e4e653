"""How a long search shows its progress and its best coil, and how it is stopped."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rfbook.errors import InputError
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.synthesis.design import Design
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
        self._span = (0.0, 0.0)

    @property
    def wants_coils(self) -> bool:
        """Whether anyone will look at the best coil, which takes time to draw."""
        return self._watch is not None

    def part(self, number: int, count: int) -> Watch | None:
        """The `watch` for one of some equal searches, counted from 0."""

        def watch(state: SearchState) -> bool:
            if state.layout:
                self.state = replace(state, done=self.state.done)
            self.report((number + state.done) / count)
            return self.stopped

        return watch if self._watch else None

    def begin(self, share: float) -> None:
        """Start a piece of work that is this share of what is left."""
        self.report(self._span[1])
        self._span = self.state.done, self.state.done + share * (1 - self.state.done)

    def working(self, done: float) -> None:
        """Report the share done of that piece."""
        self.report(self._span[0] + done * (self._span[1] - self._span[0]))

    def report(self, done: float = 0.0, design: Design | None = None) -> None:
        """Say that the search is alive and has done at least this share, and give any `design` that it has."""
        if design:
            self.state = SearchState(self.state.done, design.layout, design.inductance, design.quality)
        self.state = replace(self.state, done=min(max(done, self.state.done), 1.0))
        if self._bar:
            self._bar.update(self.state.done)
        if self._watch and self._watch(self.state):
            self.stopped = True

    def found(self, layout: Layout, inductance: float, quality: float) -> None:
        """Report a new best coil."""
        self.state = SearchState(self.state.done, layout, float(inductance), float(quality))
        self.report()
