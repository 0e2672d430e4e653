"""Chapter 2's panel for a measured inductor: its connection, its dummies, and what they change."""

import html
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import TypeAlias

import ipywidgets
import numpy as np
import skrf

import rfbook
from rfbook import InductorFigures, InputError, Table
from rfbook.display import Result
from rfbook.errors import warn
from rfbook.inductor.export.names import identifier, one_line
from rfbook.inductor.export.pi.model import PiModel
from rfbook.inductor.spot import telling_frequency
from rfbook.network import measured
from rfbook.network.deembedding import check_network
from rfbook.units import Quantity, si
from rfbook_widgets.parts import controls, measured_curves, measured_models
from rfbook_widgets.parts.download import download_controls
from rfbook_widgets.parts.panel import Panel, Settings
from rfbook_widgets.parts.source import DeviceSource, Examples, read_network, settle_frequency
from rfbook_widgets.parts.upload import UploadButton
from rfbook_widgets.views.axis import over
from rfbook_widgets.views.base import Group, Readout, beside
from rfbook_widgets.views.plot import Plot, Rule

Measurement: TypeAlias = skrf.Network | str | PathLike[str] | None

_WAFER = "Coil on a wafer (synthetic)"
EXAMPLES: Examples = {
    _WAFER: (lambda: rfbook.examples.wafer_inductor().device, []),
    "Choke on a one-path analyser (synthetic)": (rfbook.examples.one_path_choke, []),
}
_DUMMIES = ("open", "short")
_MENU = [
    ("differential (floating)", "differential"),
    ("port 2 grounded", "port 2 grounded"),
    ("port 1 grounded", "port 1 grounded"),
    ("series part (S11, S21)", "series"),
    ("shunt part (S11, S21)", "shunt"),
    ("reflection (S11)", "reflection"),
]
# A sweep with half of its points below this share of its top was taken in logarithmic steps.
_LOGARITHMIC = 0.3


@dataclass(frozen=True, repr=False, eq=False)
class MeasuredResult(Result):
    """The `network` without its `dummies`, its figures, those of the `raw` measurement, and a `pi_model` or None."""

    network: skrf.Network
    inductor: InductorFigures
    raw: InductorFigures
    dummies: tuple[str, ...]
    pi_model: PiModel | None

    def _table(self) -> Table:
        return self.inductor._table()


class MeasuredInductorPanel(Panel[MeasuredResult]):
    """L, Q, R and self-resonance of a measured inductor, before and after de-embedding, and its π-model.

    Parameters
    ----------
    network
        A ``skrf.Network``, the path of a Touchstone file, or the name of an example.
    open, short
        The dummies, as networks or paths. None removes one. An example brings its own.
    use_open, use_short
        Whether each dummy is de-embedded. A new device switches off the dummies that did not come with it.
    connection
        As for `rfbook.measured_inductor`. For None, or a new device that does not fit it, the panel takes one
        that fits, and says so.
    frequency
        Of the read-out, which interpolates. The default is near the peak of Q.
    """

    def __init__(
        self,
        network: Measurement = None,
        *,
        open: Measurement = None,
        short: Measurement = None,
        use_open: bool = True,
        use_short: bool = True,
        connection: str | None = None,
        frequency: Quantity | None = None,
    ) -> None:
        super().__init__(
            network=network,
            open=open,
            short=short,
            use_open=use_open,
            use_short=use_short,
            connection=connection,
            frequency=frequency,
        )

    def _build(self) -> list[ipywidgets.Widget | Group]:
        self._source = DeviceSource(self, EXAMPLES, None)
        self._plots = {name: Plot(265 if name in "LQ" else 287, 225) for name in ("L", "Q", "R", "|Z|", "C")}
        self._parts = Readout()
        plots = list(self._plots.values())
        return [
            self._source.row,
            *map(self._dummy_row, _DUMMIES),
            controls.row(
                controls.menu(self, "connection", "Connection", _MENU),
                controls.frequency_slider(self, lambda settings: settings._solved.inductor.frequency),
                *download_controls(self, self._files, "measured_inductor.zip"),
            ),
            beside(*plots[:2], self._readout),
            beside(*plots[2:]),
            self._parts,
        ]

    def _dummy_row(self, kind: str) -> ipywidgets.HBox:
        switch = controls.checkbox(self, f"use_{kind}", f"De-embed the {kind}")
        switch.layout.width = "175px"
        upload = UploadButton(self, "Upload", lambda file: self._set(kind, file))
        path = controls.text("or path", 140, f"{kind}.s2p, then Enter")
        path.observe(lambda change: change.new.strip() and self._set(kind, change.new), "value")
        remove = controls.button("Remove", lambda: self._set(kind, None), f"Remove the {kind} dummy")
        name = ipywidgets.HTML()

        def show(settings: Settings) -> None:
            dummy = getattr(settings, kind)
            switch.disabled = remove.disabled = dummy is None
            text = f"no {kind} dummy" if dummy is None else dummy.name or "unnamed"
            name.value = f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</span>'
            path.value = ""

        self._followers.append(show)
        self._controls |= {f"{kind} upload": upload, f"{kind} path": path, f"remove {kind}": remove}
        return controls.row(switch, upload, path, remove, name)

    def _solve(self, settings: Settings, changed: set[str]) -> MeasuredResult:
        new_device = self._source.solve(settings, changed)
        if changed != {"frequency"}:
            for kind in _DUMMIES:
                self._settle_dummy(settings, changed, kind)
            dummies = {kind: getattr(settings, kind) for kind in _DUMMIES if getattr(settings, f"use_{kind}")}
            if settings.connection is None or (new_device and "connection" not in changed):
                _settle_connection(settings, bool(dummies))
            self._solve_sweep(settings, dummies)
        figures = settings._solved.inductor
        settle_frequency(settings, changed, figures.frequency, partial(telling_frequency, figures))
        return replace(settings._solved)

    def _settle_dummy(self, settings: Settings, changed: set[str], kind: str) -> None:
        """Read a new dummy, and keep an old one from being applied to a new device unasked."""
        dummy, use = getattr(settings, kind), getattr(settings, f"use_{kind}")
        if not isinstance(use, bool | np.bool_):
            raise InputError(f"use_{kind} must be True or False, not {use!r:.40}.")
        given = kind in changed and (self._opened or dummy is not None)
        switched = f"use_{kind}" in changed
        reading, of_example = getattr(settings, f"_{kind}_origin", ([], False))
        if given:
            dummy, reading = (None, []) if dummy is None else read_network(dummy)
            use, of_example = use or not switched, False
        elif "network" in changed and settings._example == _WAFER:
            if dummy is not None and not of_example:
                warn(f"The {kind} dummy was replaced by the example's own.")
            dummy, reading, of_example = getattr(rfbook.examples.wafer_inductor(), kind), [], True
            use = use or not switched
        elif "network" in changed and of_example:
            warn(f"The example's {kind} dummy was removed.")
            dummy, of_example = None, False
        elif "network" in changed and use and dummy is not None and not switched:
            warn(f"The {kind} dummy was switched off. Switch it on if it belongs to this device too.")
            use = False
        elif switched and use and dummy is None and self._opened:
            raise InputError(f"There is no {kind} dummy to de-embed; give one first.")
        if dummy is not None:
            check_network(dummy, f"The {kind} dummy")
        state = {kind: dummy, f"use_{kind}": bool(use) and dummy is not None}
        vars(settings).update(state, **{f"_{kind}_origin": (reading, of_example)})

    def _solve_sweep(self, settings: Settings, dummies: dict[str, skrf.Network]) -> None:
        """All that does not depend on the frequency of the read-out."""
        network, connection = settings.network, settings.connection
        with self._listening() as doubts:
            figures = rfbook.measured_inductor(network, connection, **dummies)
        # The steps below could only repeat those doubts, or doubt the fixture that was removed.
        with self._listening():
            bare = measured.without_fixture(network, connection, dummies.get("open"), dummies.get("short"))
            raw = rfbook.measured_inductor(network, connection) if dummies else figures
            model, settings._parts = measured_models.fitted(figures)
            model_curves = measured_models.curves(model, connection)
        settings._doubts, settings._solved = doubts, MeasuredResult(bare, figures, raw, tuple(dummies), model)
        settings._data = [rfbook.mixed_mode(bare, []), *[settings._device] * bool(dummies)]
        settings._pictures = measured_curves.pictures(_columns(settings._solved))
        for name, curve in model_curves.items():
            settings._pictures[name][2].append(curve)

    def _notes(self, settings: Settings, result: MeasuredResult) -> list[str]:
        notes = list(settings._warnings)
        for kind in result.dummies:
            reading, of_example = getattr(settings, f"_{kind}_origin")
            notes += reading
            if settings._example and not of_example:
                notes.append(f"Your {kind} dummy is applied to an example; upload your device too.")
        return [*notes, *settings._doubts, *measured_curves.gaps(result.inductor)]

    def _draw(self, settings: Settings, result: MeasuredResult) -> Table:
        f, columns = result.raw.frequency, _columns(result)
        across = over(f, log=bool(np.median(f) < _LOGARITHMIC * f[-1]))
        for name, plot in self._plots.items():
            plot.visible = name in settings._pictures
            if plot.visible:
                title, axis, layers = settings._pictures[name]
                plot.show(across, axis, [Rule(settings.frequency), *layers], title)
        self._parts.show(settings._parts)
        entries = [
            measured_curves.entries(data, figures, settings.connection, settings.frequency)
            for data, figures in zip(settings._data, columns.values(), strict=True)
        ]
        rows = [(name, *(column[name] for column in entries)) for name in entries[0]]
        title = f"{settings.network.name or 'Inductor'} at {si(settings.frequency, 'Hz')}"
        return Table(rows, ["", *(label.capitalize() for label in columns)], title=title)

    def _files(self) -> dict[str, bytes]:
        result, title = self.result, self.network.name or "inductor"
        files = {f"{identifier(f'{title} {self.connection}')}.csv": measured_curves.as_csv(_columns(result))}
        files |= measured_models.netlist(result.inductor, title)
        for doubt in self._settings._doubts:
            warn(doubt)
        if not result.dummies:
            warn("No dummy is switched on, so there is no de-embedded Touchstone file.")
            return files
        data = self._settings._data[0]
        # A version 1 file, which every program reads, has one real reference.
        if (data.z0 != data.z0[0, 0].real).any():
            data = data.renormalize(dict.fromkeys(data.ports, 50))
        bare = skrf.Network(frequency=result.network.frequency, s=data.s, z0=data.z0, name="bare")
        bare.comments = f" {one_line(title)}: {' and '.join(result.dummies)} de-embedded by rfbook"
        text = bare.write_touchstone(return_string=True, skrf_comment=False)
        return {f"{identifier(title)}_deembedded.s{bare.nports}p": text.encode(), **files}


def _settle_connection(settings: Settings, has_fixture: bool) -> None:
    """Keep the connection if a new device fits it; otherwise take one that fits, and say so."""
    network, old = settings.network, settings.connection
    fitting = measured.fitting_connection(network)
    # With its fixture still on, a user's part may well contradict the right connection.
    telling = settings._example or not has_fixture
    if old is None:
        if not settings._example:
            warn(f"The data are read as {fitting!r}. If the part was connected otherwise, choose that.")
    elif measured.obstacle(network, old):
        warn(f"These data cannot be read as {old!r}, so the connection was changed to {fitting!r}.")
    elif telling and measured.contradiction(network, old) and not measured.contradiction(network, fitting):
        warn(f"These data do not fit {old!r}, so the connection was changed to {fitting!r}.")
    else:
        return
    settings.connection = fitting


def _columns(result: MeasuredResult) -> dict[str, InductorFigures]:
    """The curves to show by their labels, the answer first."""
    return {"de-embedded": result.inductor, "raw": result.raw} if result.dummies else {"raw": result.raw}
