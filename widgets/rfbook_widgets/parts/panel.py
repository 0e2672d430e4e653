"""What every panel has in common: settings, a result, a status line and a still picture."""

import base64
import html
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Generic, TypeVar

import ipywidgets

from rfbook import InputError, InputWarning, Table
from rfbook.errors import unknown
from rfbook_widgets.parts.chart import Chart
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.still import Readout, still

R = TypeVar("R")
Settings = SimpleNamespace
_CSS = (Path(__file__).parent / "panel.css").read_text(encoding="utf-8")


class Panel(Generic[R]):
    """Controls wired to the library.

    Each argument of a panel is a setting: read it or assign to it as an attribute, or change several at once
    with `update`. A change that cannot be used leaves the panel as it was and shows in its status line; made
    from Python, it also raises `rfbook.InputError`.

    Attributes
    ----------
    result
        What the panel shows, for the next cell to use.
    status
        The text of the status line.
    widget
        The ipywidgets box, to place in a layout of your own.
    """

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings(**settings)
        self._views: list[Callable[[Settings], None]] = []
        self._syncing = False
        self._status = ""
        self._status_line = ipywidgets.HTML().add_class("rfbook-status")
        self._readout = Readout()
        self._controls: dict[str, Any] = {}
        style = ipywidgets.HTML(f"<style>{_CSS}</style>", layout={"display": "none"})
        self._widget = ipywidgets.VBox([style, *self._build()]).add_class("rfbook-panel")
        self.update(**settings)

    def _build(self) -> list[Any]:
        """The rows of the panel, `_status_line` and `_readout` among them."""
        raise NotImplementedError

    def _solve(self, settings: Settings, changed: set[str]) -> R:
        """Check the settings, rewrite them in their plain form, and compute the result."""
        raise NotImplementedError

    def _draw(self, settings: Settings, result: R) -> Table:
        """Repaint, and give the read-out."""
        raise NotImplementedError

    def _notes(self, settings: Settings, result: R) -> list[str]:
        """What the status line says about a usable state."""
        return []

    @property
    def result(self) -> R:
        return self._result

    @property
    def status(self) -> str:
        return self._status

    @property
    def widget(self) -> ipywidgets.VBox:
        return self._widget

    def update(self, **changes: Any) -> None:
        """Change settings, recompute and repaint."""
        settings = Settings(**(vars(self._settings) | changes))
        try:
            for name in changes.keys() - set(self._names()):
                raise unknown("setting", name, self._names())
            with self._listening() as warned:
                result = self._solve(settings, set(changes))
        except InputError as error:
            self._say([str(error)], "error")
            raise
        self._settings, self._result = settings, result
        self._sync()
        # Held back and sent together, the parts cost the browser one repaint and not one each.
        with ExitStack() as held:
            for part in vars(self).values():
                if isinstance(part, Readout | Chart | LiveFigure):
                    held.enter_context(part.hold_sync())
            self._readout.show(self._draw(settings, result))
        self._say(list(dict.fromkeys(warned + self._notes(settings, result))), "note")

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

    def _try(self, **changes: Any) -> bool:
        """Apply what a control asks for. An error shows in the status line, and the controls go back."""
        if self._syncing:
            return False
        try:
            self.update(**changes)
        except InputError:
            self._sync()
            return False
        return True

    def _sync(self) -> None:
        self._syncing = True
        try:
            for view in self._views:
                view(self._settings)
        finally:
            self._syncing = False

    def _say(self, lines: list[str], kind: str) -> None:
        self._status = " ".join(lines)
        block = f'<div role="status" class="rfbook-{kind} tex2jax_ignore mathjax_ignore">{{}}</div>'
        self._status_line.value = "".join(block.format(html.escape(line)) for line in lines)

    def _link(
        self,
        name: str,
        control: Any,
        read: Callable[[Any], Any] = lambda value: value,
        show: Callable[[Any], Any] = lambda value: value,
    ) -> Any:
        """Tie a control's value to a setting, through `read` one way and `show` the other."""
        control.observe(lambda change: self._syncing or self._try(**{name: read(change.new)}), "value")
        self._views.append(lambda settings: setattr(control, "value", show(getattr(settings, name))))
        self._controls[name] = control
        return control

    def _chart(self, markers: Callable[[Settings], dict[str, complex]], **options: Any) -> Chart:
        """A chart on which dragging a marker changes the setting of its name, or "setting.key"."""
        chart = Chart(**options)

        def moved(change: Any) -> None:
            for name, xy in {} if self._syncing else change.new.items():
                if xy != change.old.get(name):
                    setting, _, key = name.partition(".")
                    value = {**getattr(self._settings, setting), key: complex(*xy)} if key else complex(*xy)
                    self._try(**{setting: value})

        def show(settings: Settings) -> None:
            chart.values = {name: [z.real, z.imag] for name, z in markers(settings).items()}

        chart.observe(moved, "values")
        self._views.append(show)
        return chart

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self._readout.table!r}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        png, width = still(self._widget)
        bundle = {"text/plain": repr(self), "image/png": base64.b64encode(png).decode()}
        return self._widget._repr_mimebundle_() | bundle, {"image/png": {"width": width}}
