"""Chapter 4's panel for the reader's own coil: her layout, her stack-up and her measurement."""

import html
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import PurePath
from typing import TypeAlias

import ipywidgets
import numpy as np
import skrf
from matplotlib.figure import Figure

import rfbook
from rfbook import Analysis, InductorFigures, InputError, Layout, Stackup, Table
from rfbook.arrays import Real
from rfbook.display import Result
from rfbook.errors import warn
from rfbook.inductor.geometry.artwork import Artwork, LayoutRefused
from rfbook.inductor.port_text import PortPlace, parse_ports, ports_text
from rfbook.inductor.spot import telling_frequency
from rfbook.inductor.sweeps import past_resonance, sweep_to
from rfbook.network.resample import inside
from rfbook.plots import layouts
from rfbook.units import Quantity, positive, radio_frequency, si
from rfbook_widgets.parts import controls, layout_view
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.source import read_network, settle_frequency
from rfbook_widgets.parts.technology import solve_stackup, technology_controls
from rfbook_widgets.parts.upload import Upload, UploadButton
from rfbook_widgets.views.axis import over
from rfbook_widgets.views.base import Group, beside
from rfbook_widgets.views.drawing import Drawing
from rfbook_widgets.views.plot import Plot, Rule

LayoutSource: TypeAlias = Layout | Upload | bytes | str | PathLike[str] | None
Measurement: TypeAlias = InductorFigures | skrf.Network | Upload | str | PathLike[str] | None

_EXAMPLE_STACKUP = "sg13g2"
_EXAMPLE_MEASUREMENT = rfbook.examples.ihp_measurement()


@dataclass(frozen=True)
class _Choice:
    """The settings that say which coil to solve."""

    layout: LayoutSource
    stackup: Stackup
    cell: str | None
    coil: int | None
    ports: list[PortPlace] | str | None

    @property
    def name(self) -> str:
        """Of the file, or of a layout that came as one."""
        if isinstance(self.layout, Layout | Upload):
            return self.layout.name
        if isinstance(self.layout, str | PathLike):
            return PurePath(self.layout).name
        return "IHP's coil" if self.layout is None else "layout"

    @property
    def is_file(self) -> bool:
        return not (self.layout is None or isinstance(self.layout, Layout))


_CHOICE = ("layout", "stackup", "cell", "coil", "ports")


@dataclass(frozen=True)
class _Measured:
    name: str
    figures: InductorFigures
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False, eq=False)
class LayoutResult(Result):
    """The layout's `analysis`, and those at the `extremes` of sheet resistance if the stack-up has a range."""

    analysis: Analysis
    extremes: tuple[Analysis, ...]
    _name: str = field(kw_only=True)
    _notes: tuple[str, ...] = field(kw_only=True)
    _measured: _Measured | None = field(kw_only=True, default=None)

    @property
    def measured(self) -> InductorFigures | None:
        """The figures of the measurement."""
        return self._measured.figures if self._measured else None

    def _table(self) -> Table:
        return self.analysis._table()


class LayoutPanel(Panel[LayoutResult]):
    """A coil from a GDSII file: its layout, its current, L and Q over a measurement, and where its loss goes.

    A layout or a technology that cannot be used yet, say for want of ports, stays on the controls until it
    can. Meanwhile the results stay those of the last coil.

    Parameters
    ----------
    layout
        The path or the bytes of a GDSII file, or a `rfbook.Layout`. None is IHP's coil, which brings its
        measurement.
    stackup
        A `rfbook.Stackup`, a preset's name or a file.
    cell, coil, ports
        As for `rfbook.read_layout`; a new layout clears them. Ports may also be text, in micrometres:
        ``"77.5, 12.5, met3; 77.5, -12.5, met3"``.
    measurement
        A ``skrf.Network``, the path of a Touchstone file, or `rfbook.InductorFigures`. Like the model, it is
        driven by a floating source between ports 1 and 2, with any others open.
    frequency
        Of the current and the read-out, in hertz. The default is near the peak of Q.
    sweep_to
        The end of the sweep, in hertz. The default is just past self-resonance.
    """

    _waiting: _Choice | None = None
    _on_plan: Layout | Artwork | None = None

    def __init__(
        self,
        layout: LayoutSource = None,
        stackup: Stackup | str | PathLike[str] = _EXAMPLE_STACKUP,
        *,
        cell: str | None = None,
        coil: int | None = None,
        ports: list[PortPlace] | str | None = None,
        measurement: Measurement = None,
        frequency: Quantity | None = None,
        sweep_to: Quantity | None = None,
    ) -> None:
        super().__init__(
            layout=layout,
            stackup=stackup,
            cell=cell,
            coil=coil,
            ports=ports,
            measurement=_EXAMPLE_MEASUREMENT if layout is None and measurement is None else measurement,
            frequency=frequency,
            sweep_to=sweep_to,
        )

    def _build(self) -> list[ipywidgets.Widget | Group]:
        self._plan, self._current, self._loss = Drawing(250, 270), Drawing(320, 270), Plot(285, 270)
        self._inductance, self._quality = Plot(250, 260), Plot(250, 260)
        example = {"layout": None, "stackup": _EXAMPLE_STACKUP, "measurement": _EXAMPLE_MEASUREMENT}
        return [
            controls.row(
                *technology_controls(self),
                *self._file_controls("layout", "Upload GDSII", "coil.gds"),
                *controls.buttons(self, {"Example": example | {"sweep_to": None}}),
            ),
            self._choice_row(),
            controls.row(
                *self._file_controls("measurement", "Upload measurement", "coil.s2p"),
                *controls.buttons(self, {"Remove": {"measurement": None}}),
                self._measurement_name(),
            ),
            controls.row(
                controls.frequency_slider(self, lambda _: self._stops()),
                controls.typed(self, "sweep_to", "Sweep to", "Hz", 90, "resonance", usual=1e9),
                *download_controls(self, self._files, "coil_models.zip"),
            ),
            beside(self._plan, self._current, self._loss),
            beside(self._inductance, self._quality, self._readout),
        ]

    def _file_controls(self, setting: str, label: str, example: str) -> list[ipywidgets.Widget]:
        upload = UploadButton(self, label, partial(self._set, setting))
        path = controls.text("or path", 140, f"{example}, then Enter")
        path.observe(
            lambda change: change.new.strip() and self._set(setting, change.new.strip(" \"'")), "value"
        )
        self._followers.append(lambda _: setattr(path, "value", ""))
        self._controls |= {f"{setting} upload": upload, f"{setting} path": path}
        return [upload, path]

    def _choice_row(self) -> ipywidgets.HBox:
        cell = self._link("cell", controls.text("Cell", 140, "the top one"), _text_or_none, lambda v: v or "")
        coil = controls.typed(self, "coil", "Coil", "", 80, "its number")
        hint = "as marked, or: x, y, metal; x, y, metal"
        ports = self._link("ports", controls.text("Ports (µm)", 330, hint), _text_or_none, ports_text)

        def enable(settings: Settings) -> None:
            cell.disabled = coil.disabled = ports.disabled = not _chosen(settings).is_file

        self._followers.append(enable)
        return controls.row(cell, coil, ports)

    def _measurement_name(self) -> ipywidgets.HTML:
        label = ipywidgets.HTML()

        def show(_: Settings) -> None:
            measured = self.result._measured
            self._controls["Remove"].disabled = measured is None
            text = html.escape(measured.name if measured else "no measurement")
            label.value = f'<span class="tex2jax_ignore mathjax_ignore">{text}</span>'

        self._followers.append(show)
        return label

    def _stops(self) -> Real:
        sweep = self.result.analysis.frequency
        return np.array(controls.preferred(sweep[1], sweep[-1]))

    def _on_controls(self) -> Settings:
        return Settings(**(vars(self._settings) | (vars(self._waiting) if self._waiting else {})))

    def _solve(self, settings: Settings, changed: set[str]) -> LayoutResult:
        if settings.sweep_to is not None:
            settings.sweep_to = radio_frequency(settings.sweep_to, "The end of the sweep")
        new_coil = bool(changed.intersection(_CHOICE))
        measured = (
            _read_measurement(settings.measurement) if "measurement" in changed else self.result._measured
        )
        if new_coil:
            result = self._solve_choice(settings, changed)
        elif "sweep_to" in changed:
            result = _solved(_chosen(settings), settings.sweep_to)
        else:
            result = self.result
        if new_coil and measured and "measurement" not in changed and settings.layout is not self.layout:
            if settings.measurement is _EXAMPLE_MEASUREMENT:
                settings.measurement = measured = None
                warn("The example's measurement was removed.")
            else:
                warn(f"The measurement {measured.name} was kept. Remove it if it is of another coil.")
        if settings.frequency is not None:
            settings.frequency = positive(settings.frequency, "Hz", "The frequency")
        settle_frequency(
            settings, changed, result.analysis.frequency, partial(telling_frequency, result.analysis)
        )
        if new_coil:
            self._waiting = None
        return replace(result, _measured=measured)

    def _solve_choice(self, settings: Settings, changed: set[str]) -> LayoutResult:
        """Complete the choice that was waiting, or start a new one. It waits in turn if it fails."""
        for name in set(_CHOICE) - changed:
            if "layout" in changed and name in ("cell", "coil", "ports"):
                setattr(settings, name, None)
            elif self._waiting:
                setattr(settings, name, getattr(self._waiting, name))
        solve_stackup(settings)
        if settings.coil is not None:
            settings.coil = controls.whole(settings.coil, "The coil's number")
        choice = _chosen(settings)
        if not isinstance(choice.layout, Layout | Upload | bytes | str | PathLike | None):
            raise InputError(f"Give a GDSII file or a layout, not a {type(choice.layout).__name__}.")
        if not isinstance(choice.cell, str | None):
            raise InputError(f"The cell must be a name, not {choice.cell!r:.40}.")
        if not choice.is_file and any(part is not None for part in (choice.cell, choice.coil, choice.ports)):
            raise InputError("Only a GDSII file has a cell, a coil and ports to choose.")
        try:
            return _solved(choice, settings.sweep_to)
        except InputError as error:
            if not self._opened:
                raise
            self._waiting = choice
            self._sync()
            artwork = error.artwork if isinstance(error, LayoutRefused) and error.artwork.metal else None
            self._show_plan(artwork or self.result.analysis.layout)
            cause = str(error)
            if artwork:
                cause = (
                    f"{cause.rstrip('.')}. Its metal is on the left, and spans {layout_view.span(artwork)}."
                )
            raise InputError(f"{cause} {self._still_shown()}") from None

    def _show_plan(self, shown: Layout | Artwork) -> None:
        if shown is not self._on_plan:
            self._plan.show("plan", _plan_frame, lambda ax: layouts.draw_layout(ax, shown))
            self._on_plan = shown

    def _still_shown(self) -> str:
        return f"The results are still those of {self.result._name} on {self.result.analysis.stackup.name}."

    def _notes(self, settings: Settings, result: LayoutResult) -> list[str]:
        model, notes = result.analysis, [*layout_view.reading(result.analysis.layout), *result._notes]
        if self._waiting:
            notes.insert(0, f"{self._waiting.name} is not solved yet. {self._still_shown()}")
        if result._measured:
            notes += result._measured.notes
            if not inside(model.frequency, result._measured.figures.frequency).any():
                notes.append("The measurement lies above the sweep. Raise “Sweep to” to see it.")
        if settings.frequency > model.srf:
            notes.append(
                f"This is past the self-resonance of {si(model.srf, 'Hz', 3)}: the coil is no inductor here."
            )
        return notes

    def _draw(self, settings: Settings, result: LayoutResult) -> Table:
        model, f = result.analysis, settings.frequency
        if not self._waiting:
            self._show_plan(model.layout)
        pieces = model.currents(f)
        self._current.show(
            "plan", _current_frame, lambda ax, _: layouts.draw_currents(ax, model.layout, pieces)
        )
        compared = (model, result.extremes, result.measured)
        for plot, (axis, layers) in (
            (self._inductance, layout_view.inductance_curves(*compared)),
            (self._quality, layout_view.quality_curves(*compared)),
            (self._loss, layout_view.loss_curves(model)),
        ):
            plot.show(over(model.frequency), axis, [Rule(f), *layers])
        headings, rows = layout_view.comparison(*compared, f)
        return Table(rows, headings, title=f"{result._name} on {model.stackup.name}, at {si(f, 'Hz')}")

    def _files(self) -> dict[str, bytes]:
        if self._waiting:
            raise InputError(f"There is nothing to download: {self._waiting.name} is not solved yet.")
        name = PurePath(self.result._name).stem
        return rfbook.export_files(self.result.analysis, name=name, formats=("touchstone", "spice"))


def _chosen(settings: Settings) -> _Choice:
    return _Choice(settings.layout, settings.stackup, settings.cell, settings.coil, settings.ports)


def _read_layout(choice: _Choice) -> Layout:
    if choice.layout is None:
        return rfbook.examples.ihp_inductor()
    if isinstance(choice.layout, Layout):
        return choice.layout
    source = choice.layout.content if isinstance(choice.layout, Upload) else choice.layout
    ports = parse_ports(choice.ports) if isinstance(choice.ports, str) else choice.ports
    return rfbook.read_layout(
        source, choice.stackup, ports=ports, cell=choice.cell, coil=choice.coil, name=choice.name
    )


def _solved(choice: _Choice, top: float | None) -> LayoutResult:
    """All that does not depend on the frequency of the read-out, nor on the measurement."""
    stackup = choice.stackup
    with Panel._listening() as notes:
        layout = _read_layout(choice)
        sweep = sweep_to(top or past_resonance(layout, stackup))
        analysis = rfbook.analyze(layout, stackup, sweep, progress=False)
    # These could only repeat the warnings above.
    with Panel._listening():
        ends = () if stackup.extremes() == (stackup, stackup) else stackup.extremes()
        extremes = tuple(rfbook.analyze(layout, end, sweep, progress=False) for end in ends)
    return LayoutResult(analysis, extremes, _name=choice.name, _notes=tuple(notes))


def _read_measurement(source: Measurement) -> _Measured | None:
    if source is None:
        return None
    if isinstance(source, InductorFigures):
        return _Measured(
            "nine points measured by IHP" if source is _EXAMPLE_MEASUREMENT else "figures", source
        )
    network, notes = read_network(source)
    with Panel._listening() as doubts:
        if network.nports == 1:
            figures = rfbook.measured_inductor(network, "reflection")
            warn(
                "The measurement is a one-port. If one end was grounded, it resonates below the floating model."
            )
        elif network.nports == 2:
            figures = rfbook.measured_inductor(network, "differential")
        else:
            device = rfbook.mixed_mode(network, [(1, 2)])
            figures = device.inductor("d1", dict.fromkeys(device.ports[1:], "open"))
            warn("The measurement is read between its ports 1 and 2, with the others open.")
    return _Measured(network.name or "unnamed", figures, (*notes, *doubts))


def _text_or_none(text: str) -> str | None:
    return text.strip() or None


def _plan_frame(figure: Figure) -> None:
    layouts.plan_axes(figure.subplots())


def _current_frame(figure: Figure) -> None:
    plan = figure.subplots()
    layouts.plan_axes(plan)
    layouts.current_bar(figure, plan)
