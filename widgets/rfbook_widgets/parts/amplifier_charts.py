"""The source and load planes of an amplifier, with their circles."""

import contextlib

import numpy as np

from rfbook import InputError, TwoPort, db, from_db
from rfbook.plots.charts import Curve, Dot, Layer, forbidden, passive_part
from rfbook.plots.style import DIFFERENTIAL, NOISE, SOURCE
from rfbook_widgets.parts.chart import Chart


def show_planes(charts: tuple[Chart, Chart], amp: TwoPort, source: complex, load: complex) -> None:
    """Draw both planes of a two-port at one frequency, for markers named gamma_source and gamma_load."""
    planes = (
        (
            "Source",
            "gamma_source",
            "Γs",
            SOURCE,
            amp.source_stability_circle,
            amp.available_gain_circle,
            "Ga",
        ),
        (
            "Load",
            "gamma_load",
            "ΓL",
            DIFFERENTIAL,
            amp.load_stability_circle,
            amp.operating_gain_circle,
            "Gp",
        ),
    )
    top = (amp.max_available_gain if amp.stable[0] else amp.max_stable_gain)[0]
    seen = (amp.gamma_in(load).conj(), amp.gamma_out(source).conj())
    for k, (title, name, symbol, colour, stability, gain_circle, gain) in enumerate(planes):
        layers: list[Layer] = forbidden(stability())
        for below in (0.5, 1.5, 3) if 0 < top < np.inf else ():
            with contextlib.suppress(InputError):
                edge = passive_part(gain_circle(top / from_db(below)).points(73))
                layers.append(Curve(edge, colour, f"{gain} = {db(top) - below:.1f} dB"))
        if k == 0 and amp.noisy and np.isfinite(least := amp.noise.f_min[0]):
            for above in (0.2, 0.6):
                edge = amp.noise.circle(least * from_db(above)).points(73)
                layers.append(Curve(edge, NOISE, f"NF = {db(least) + above:.2f} dB"))
            layers.append(
                Dot(amp.noise.gamma_opt, NOISE, "Γopt" * int(abs(amp.noise.gamma_opt[0] - source) > 0.12))
            )
        layers.append(Dot(seen[k], colour, ("Γin*", "Γout*")[k], hollow=True))
        charts[k].show(
            f"{title}, on {amp.ports[k]}", layers, {name: (symbol, colour)}, reference=amp.z0[0, k]
        )


def verdict(amp: TwoPort, source: complex, load: complex) -> str:
    if amp.stable[0]:
        return "for every source and load"
    quiet = abs(amp.gamma_in(load)[0]) < 1 and abs(amp.gamma_out(source)[0]) < 1
    return "with these, but not with all" if quiet else "NO: a port gives power out"
