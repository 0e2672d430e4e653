"""Panels whose searches run beside the kernel, so that they show their progress and can be stopped."""

import threading
import time
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import ipywidgets
from IPython.core.getipython import get_ipython

from rfbook import InputError, Table
from rfbook.errors import held_warnings
from rfbook.inductor.synthesis.watching import SearchState
from rfbook_widgets.parts import controls
from rfbook_widgets.parts.panel import R, Settings
from rfbook_widgets.parts.preview import PreviewPanel

# Seconds between two repaints of a search's progress. A quicker search shows none.
_REPAINT = 0.25
_SEARCHING, _STOPPING = (
    "Searching. “Stop” takes the best coil so far.",
    "Stopped. Solving the best coil so far.",
)


class _Superseded(Exception):
    """The reader has changed something else, so this search's result is no longer wanted."""


@dataclass
class _Job:
    """The `changes` that a thread is applying. `applied` is set once it has either taken or refused them."""

    changes: dict[str, Any]
    thread: threading.Thread | None = None
    superseded: bool = False
    applied: bool = False


class SearchPanel(PreviewPanel[R]):
    """`_solve` hands `_watch` to the library's search, and `_build` places `_search_controls`.

    A kernel that is busy with a control's change hears no button, so in a notebook the change is applied in a
    thread. Python code that reads the panel waits for that thread, and so never sees a half-made state.
    """

    _solved: Settings

    def __init__(self, **settings: Any) -> None:
        self._job = _Job({}, applied=True)
        self._threaded = hasattr(get_ipython(), "kernel")
        self._stopping, self._showing_progress, self._repaint_due = False, False, 0.0
        self._result_wanted, self._this_thread = False, threading.local()
        super().__init__(**settings)

    def _draw_progress(self, state: SearchState) -> Table:
        """Repaint with the best coil so far, and give the read-out."""
        raise NotImplementedError

    def _search_controls(self) -> ipywidgets.HBox:
        """A bar and a button, which show only during a search."""
        self._bar = ipywidgets.FloatProgress(max=1.0, layout={"width": "90px"})
        stop = self._controls["stop"] = controls.button("Stop", self._stop, "Take the best coil so far")
        self._search_box = ipywidgets.HBox([self._bar, stop], layout={"display": "none"})
        return self._search_box.add_class("rfbook-pair")

    def _stop(self) -> None:
        self._stopping = True

    def _watch(self, state: SearchState) -> bool:
        """Whether the search should stop with what it has."""
        self._check_wanted()
        if self._opened and time.monotonic() >= self._repaint_due:
            self._showing_progress, self._bar.value = True, state.done
            self._search_box.layout.display = None
            if state.layout is not None:
                self._readout.show(self._draw_progress(state))
            self._say([_STOPPING if self._stopping else _SEARCHING], "note")
            self._repaint_due = time.monotonic() + _REPAINT
        return self._stopping

    def _check_wanted(self) -> None:
        """Give up, between two slow steps, if the reader has moved on."""
        if self._in_job() and self._job.superseded:
            raise _Superseded

    def _apply(self, changes: dict[str, Any], notices: list[str]) -> None:
        self._wait()
        self._stopping, self._repaint_due = False, time.monotonic() + _REPAINT
        try:
            super()._apply(changes, notices)
        except InputError:
            # A preview has no result of its own, so a search that fails after one goes back to before it.
            is_stale = self._opened and self._settings._preview and not self._held
            if is_stale:
                self._settings = self._solved
                self._sync()
            if is_stale or self._showing_progress:
                with self._listening():
                    self._readout.show(self._draw(self._settings, self._result))
                self._display.flush()
            raise
        else:
            self._showing_progress = False
            if not self._settings._preview:
                self._solved = self._settings
        finally:
            self._search_box.layout.display = "none"

    def _try(self, *notices: str, **changes: Any) -> bool:
        if self._syncing:
            return False
        self._job.superseded = True
        self._wait()
        if not self._job.applied:
            changes = self._job.changes | changes
        job = self._job = _Job(changes)
        attempt = super()._try

        def work() -> bool:
            try:
                taken = attempt(*notices, **changes)
            except _Superseded:
                return False
            job.applied = True
            return taken

        if self._held or not self._threaded:
            return work()
        job.thread = threading.Thread(target=work, daemon=True)
        job.thread.start()
        return True

    def _refuse(self, error: InputError) -> None:
        self._wait()
        super()._refuse(error)

    def _in_job(self) -> bool:
        return threading.current_thread() is self._job.thread

    def _wait(self) -> None:
        if self._job.thread is not None and not self._in_job():
            self._job.thread.join()

    @staticmethod
    def _listening() -> AbstractContextManager[list[str]]:  # type: ignore[override]
        return held_warnings()

    @property
    def _syncing(self) -> bool:
        """Only the thread that sets the controls ignores their changes. What the reader does meanwhile counts."""
        return getattr(self._this_thread, "syncing", False)

    @_syncing.setter
    def _syncing(self, value: bool) -> None:
        self._this_thread.syncing = value

    @property
    def _held(self) -> bool:
        return super()._held and not self._result_wanted

    @property
    def result(self) -> R:
        """A busy browser may report a slider's release after a later click, so a preview is finished here."""
        self._wait()
        if self._settings._preview:
            self._result_wanted = True
            try:
                self.update()
            finally:
                self._result_wanted = False
        return self._result

    @property
    def status(self) -> str:
        self._wait()
        return super().status

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            self._wait()
        return super().__getattr__(name)

    def __repr__(self) -> str:
        self._wait()
        return super().__repr__()
