"""What every panel has in common: settings, a result, a status line and a still picture."""

import base64
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Generic, TypeVar

import ipywidgets

from rfbook import InputError, InputWarning, Table
from rfbook.errors import unknown
from rfbook_widgets.views.base import Group, Readout, Status, View, stacked
from rfbook_widgets.views.display import Display
from rfbook_widgets.views.still import still

R = TypeVar("R")
Settings = SimpleNamespace
_CSS = (Path(__file__).parent / "panel.css").read_text(encoding="utf-8")


class Panel(Generic[R]):
    """Controls wired to the library.

    Each argument of a panel is a setting: read it or assign to it as an attribute, or change several at once
    with `update`. A change that cannot be used leaves the panel as it was and shows in its status line; made
    from Python, it also raises `rfbook.InputError`. If one change forces another, the status line says so.

    Attributes
    ----------
    result
        What the panel shows, for the next cell to use.
    status
        The text of the status line.
    widget
        The ipywidgets box, to place in a layout of your own.
    """

    _result: R

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings(**settings)
        self._followers: list[Callable[[Settings], None]] = []
        self._syncing, self._opened = False, False
        self._status, self._readout = Status(), Readout()
        self._controls: dict[str, Any] = {}
        built = self._build()
        views = [part for part in built if isinstance(part, View | Group)]
        self._display = Display(stacked(self._status, *views), self._dragged)
        style = ipywidgets.HTML(f"<style>{_CSS}</style>", layout={"display": "none"})
        rows = [part for part in built if not isinstance(part, View | Group)]
        self._widget = ipywidgets.VBox([style, *rows, self._display]).add_class("rfbook-panel")
        self.update(**settings)
        self._opened = True

    def _build(self) -> list[Any]:
        """The rows of controls, and then the views, `_readout` among them. The status line goes between."""
        raise NotImplementedError

    def _solve(self, settings: Settings, changed: set[str]) -> R:
        """Check the settings, rewrite them in their plain form, and compute the result.

        An `InputWarning` given here shows in the status line until the next change.
        """
        raise NotImplementedError

    def _draw(self, settings: Settings, result: R) -> Table:
        """Repaint, and give the read-out."""
        raise NotImplementedError

    def _notes(self, settings: Settings, result: R) -> list[str]:
        """What the status line says about a usable state."""
        return []

    def _dragged(self, name: str, point: complex) -> None:
        """A marker was moved."""
        self._set(name, point)

    def _set(self, name: str, value: Any) -> bool:
        """Try a value for the setting of that name or, for "setting.key", for one entry of it."""
        setting, _, key = name.partition(".")
        return self._try(
            **{setting: {**(getattr(self._settings, setting) or {}), key: value} if key else value}
        )

    @property
    def result(self) -> R:
        return self._result

    @property
    def status(self) -> str:
        return " ".join(self._status.lines)

    @property
    def widget(self) -> ipywidgets.VBox:
        return self._widget

    def update(self, **changes: Any) -> None:
        """Change settings, recompute and repaint."""
        self._apply(changes, [])

    def _apply(self, changes: dict[str, Any], notices: list[str]) -> None:
        settings, drawing = Settings(**(vars(self._settings) | changes)), False
        try:
            for name in changes.keys() - set(self._names()):
                raise unknown("setting", name, self._names())
            with self._listening() as warned:
                result = self._solve(settings, set(changes))
                drawing = True
                table, notes = self._draw(settings, result), self._notes(settings, result)
        except InputError as error:
            if drawing and self._opened:
                with self._listening():
                    self._draw(self._settings, self._result)
            self._say([*notices, str(error)], "error")
            raise
        self._settings, self._result = settings, result
        self._readout.show(table)
        self._say(list(dict.fromkeys(notices + warned + notes)), "note")
        self._sync()

    @staticmethod
    @contextmanager
    def _listening() -> Iterator[list[str]]:
        """Collect the library's warnings, to show them in the status line."""
        messages: list[str] = []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield messages
        messages += dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, InputWarning))

    def _names(self) -> list[str]:
        return [name for name in vars(self._settings) if not name.startswith("_")]

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self._names():
            return getattr(self._settings, name)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            super().__setattr__(name, value)
        else:
            self.update(**{name: value})

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names()]

    def _try(self, *notices: str, **changes: Any) -> bool:
        """Apply what a control asks for. An error shows in the status line, and the controls go back."""
        if self._syncing:
            return False
        try:
            self._apply(changes, list(notices))
        except InputError:
            self._sync()
            return False
        return True

    def _refuse(self, error: InputError) -> None:
        """Show why a control's input cannot even be tried, and put the controls back."""
        self._say([str(error)], "error")
        self._sync()

    def _sync(self) -> None:
        """Make the controls show the settings."""
        self._syncing = True
        try:
            shown = self._on_controls()
            for follow in self._followers:
                follow(shown)
        finally:
            self._syncing = False

    def _on_controls(self) -> Settings:
        """What the controls show: the settings, unless a panel holds a choice that is not yet complete."""
        return self._settings

    def _say(self, lines: list[str], kind: str) -> None:
        """Set the status line, as a "note" or an "error", and send whatever has changed in the views."""
        self._status.show(lines, kind)
        self._display.flush()

    def _link(
        self,
        name: str,
        control: Any,
        read: Callable[[Any], Any] = lambda value: value,
        show: Callable[[Any], Any] = lambda value: value,
    ) -> Any:
        """Tie a control's value to a setting, through `read` one way and `show` the other."""
        control.observe(lambda change: self._syncing or self._try(**{name: read(change.new)}), "value")
        self._followers.append(lambda settings: setattr(control, "value", show(getattr(settings, name))))
        self._controls[name] = control
        return control

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self._readout.table!r}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        png, width = still(self._widget)
        bundle = {"text/plain": repr(self), "image/png": base64.b64encode(png).decode()}
        return self._widget._repr_mimebundle_() | bundle, {"image/png": {"width": width}}
