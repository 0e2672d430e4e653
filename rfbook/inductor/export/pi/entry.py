"""`pi_model`: its arguments checked, and its source read."""

from functools import partial

import numpy as np

from rfbook.errors import InputError, unknown, warn
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.export.coil_data import (
    FEWEST_POINTS,
    CoilData,
    band_text,
    solved_data,
    swept,
)
from rfbook.inductor.export.measured_data import Measurement, measured_data
from rfbook.inductor.export.names import model_name
from rfbook.inductor.export.pi.model import PiModel, described, percent
from rfbook.inductor.export.pi.search import Request, find, natural_frequency
from rfbook.inductor.synthesis.design import Design
from rfbook.units import Quantity, positive, radio_frequency, si

_TOLERANCE = 0.05
# A tolerance beyond these is below the rounding of the parts, or was meant in per cent.
_TOLERANCES = (0.002, 0.5)


def pi_model(
    source: Analysis | Design | Measurement,
    frequency: Quantity | None = None,
    *,
    band: tuple[Quantity, Quantity] | None = None,
    connection: str | None = None,
    skin: bool | None = None,
    tolerance: float = _TOLERANCE,
    name: str | None = None,
) -> PiModel:
    """A coil as the textbook's π circuit, to read and to type into a schematic, with its error and its band.

    Ls and Rs are in series between the ports, with Cs across them. From each port Cox leads to Rsi ∥ Csi and
    so to ground. Parts that buy nothing are left out. A tap cuts the winding into coupled sections, and a
    transformer has a section for each winding. `spice_model` is exact where this is readable.

    Parameters
    ----------
    source
        The result of `analyze`, `synthesize` or `measured_inductor`; or a measured coil between two ports, as
        a network on any references or as a Touchstone file. A design is swept first, and an analysis whose
        sweep starts above a seventh of its top is solved again from DC. A coil of which only one impedance is
        known gets no arms to ground.
    frequency
        Where it is to be most accurate, in hertz. By default that is a design's own frequency, and otherwise
        the peak of Q, or the top of a sweep that does not reach it.
    band
        The lowest and the highest frequency to fit, in hertz; 0 is DC. By default the band is as wide round
        `frequency` as the tolerance allows, up to 80 % of self-resonance.
    connection
        ``"differential"``, ``"port 2 grounded"`` or ``"port 1 grounded"``: to make the model hold for that use
        alone, which widens its band. By default it holds for all of them. If no such model is found, it holds
        for the differential drive, or for the connection that `measured_inductor` was given.
    skin
        Whether to add Lsk ∥ Rsk in series, for the rise of R with frequency. By default they are added if they
        clearly pay. A coil whose R does not rise gets none.
    tolerance
        The relative error in L and Q, and the error in S, at which the band ends. The default is 0.05.
    name
        Of the subcircuit, as for `spice_model`. By default it is ``inductor_pi_`` and a digest of the parts.

    Warns
    -----
    InputWarning
        If the model misses the tolerance at its frequency, or in a band that was given; or if it holds for
        one connection only, unasked, and the coil has a ground.
    """
    if skin is not None and not isinstance(skin, bool | np.bool_):
        raise InputError(f"skin must be True, False or None, not {skin!r:.60}.")
    allowed = positive(tolerance, "", "The tolerance")
    if not _TOLERANCES[0] <= allowed <= _TOLERANCES[1]:
        raise InputError(
            f"The tolerance is a share, such as 0.05 for 5 %, from {_TOLERANCES[0]} to {_TOLERANCES[1]}; "
            f"not {tolerance}."
        )
    ends, centre = _band(band), None if frequency is None else radio_frequency(frequency)
    if ends and centre and not ends[0] <= centre <= ends[1]:
        raise InputError(f"The frequency, {si(centre, 'Hz')}, is outside the band, {band_text(ends)}.")
    if centre is None and isinstance(source, Design) and (not ends or ends[0] <= source.frequency <= ends[1]):
        centre = source.frequency
    data = _data(source, [f for f in (centre, *(ends or ())) if f])
    request = _request(data, centre, ends, connection, None if skin is None else bool(skin), allowed)
    title = "inductor_pi" if name is None else name
    found = find(data, request)
    model = described(data, request, found, partial(model_name, title, chosen=name is not None))
    if not found.holds:
        remedy = "Narrow the band, name one connection, or use" if ends else "Use"
        warn(
            f"The π-model is off by up to {percent(model.inductance_error)} in L and {percent(model.quality_error)} "
            f"in Q ({band_text(model.band)}), against a tolerance of {100 * allowed:g} %. {remedy} spice_model."
        )
    elif data.ground and connection is None and not all(found.binding):
        others = max(max(errors) for errors in model.errors.values())
        warn(
            f"The π-model holds for the connection {model.connections[0]!r} only; for another it is off by up to "
            f"{percent(others)}. Name the connection that you need, or use spice_model."
        )
    return model


def exported_text(analysis: Analysis, frequency: float | None, name: str) -> str:
    """The subcircuit `name` for an exported file. It warns of nothing, since its comments say it all."""
    data = _data(analysis, [frequency] if frequency else [])
    request = _request(data, frequency, None, None, None, _TOLERANCE)
    return described(data, request, find(data, request), lambda _: name).text


def _band(band: tuple[Quantity, Quantity] | None) -> tuple[float, float] | None:
    if band is None:
        return None
    if not isinstance(band, tuple | list | np.ndarray) or len(band) != 2:
        raise InputError(f"Give the band as its two ends, such as ('1 GHz', '6 GHz'), not {band!r:.60}.")
    low = positive(band[0], "Hz", "The band's start", or_zero=True)
    high = radio_frequency(band[1], "The band's end")
    if low >= high:
        raise InputError(f"The band must rise, but it runs from {si(low, 'Hz')} to {si(high, 'Hz')}.")
    return low, high


def _data(source: Analysis | Design | Measurement, wanted: list[float]) -> CoilData:
    """The source's S-parameters, which must reach the `wanted` frequencies."""
    if not isinstance(source, Analysis | Design):
        data = measured_data(source)
        low, high = data.frequency[[0, -1]]
        # The ends of a file are often a hair off the round numbers that were asked of the analyser.
        if outside := [f for f in wanted if not 0.999 * low <= f <= 1.001 * high]:
            raise InputError(f"{si(outside[0], 'Hz')} is outside the data ({band_text((low, high))}).")
        return data
    analysis = swept(source)
    if analysis.frequency[-1] == 0:
        raise InputError("A π-model needs an analysis above 0 Hz.")
    if max(wanted, default=0) > analysis.frequency[-1]:
        raise InputError(
            f"{si(max(wanted), 'Hz')} is above the sweep, which ends at {si(analysis.frequency[-1], 'Hz')}. "
            "Analyze the layout up to there."
        )
    return solved_data(analysis, wanted)


def _request(
    data: CoilData,
    centre: float | None,
    band: tuple[float, float] | None,
    connection: str | None,
    skin: bool | None,
    tolerance: float,
) -> Request:
    known = dict.fromkeys(drive.connection for drive in data.drives)
    if connection is not None and (not isinstance(connection, str) or connection not in known):
        raise unknown("connection", connection, known)
    if band and (count := len(data.within(*band).frequency)) < FEWEST_POINTS and not data.solved:
        raise InputError(
            f"The band holds too few of the data's points: {count}, and it takes {FEWEST_POINTS}."
        )
    frequency = centre or float(np.clip(natural_frequency(data), *(band or (0, np.inf))))
    resonance = data.resonances[: len(data.windings)].min()
    if (top := max(frequency, *(band or (0,)))) >= resonance:
        raise InputError(
            f"{si(top, 'Hz')} is past the coil's self-resonance at {si(resonance, 'Hz', 3)}, where it is no "
            "inductor."
        )
    return Request(frequency, centre is not None or band is None, band, connection, skin, tolerance)
