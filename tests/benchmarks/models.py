"""The π-model over coils on every preset, and both circuit models on measurements. It needs ../shared and ngspice."""

import tempfile
import time
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import timing  # noqa: F401  It puts the tests' support on the path.

import rfbook
from rfbook import si
from rfbook.inductor.sweeps import past_resonance

from support import real_layouts, shared
from support.fitted_models import dc_resistances, errors, random_parts, simulated, synthetic

warnings.filterwarnings("ignore", "Near resonance|Above .* quasi-static")
CHIPS = ("sg13g2", "sky130", "cmos350")


def drawn(layout, stack, frequency):
    top = past_resonance(layout, rfbook.load_stackup(stack))
    return rfbook.analyze(layout, stack, np.linspace(0, top, 21), progress=False), frequency


def designed(search, inductance, frequency, stack, **options):
    design = search(inductance, frequency=frequency, stackup=stack, **options)
    return design.sweep(21), design.frequency


def coils():
    """The group of each coil, its sweep and its frequency."""
    compact, best = (
        partial(designed, rfbook.synthesize),
        partial(designed, rfbook.optimize_inductor, progress=False),
    )
    board, sizes = (
        partial(designed, rfbook.synthesize_board),
        {"width": 8e-6, "spacing": 3e-6, "inner_diameter": 1.2e-4},
    )
    for stack in CHIPS:
        for inductance, frequency in ((1e-9, 1e10), (4.7e-9, 2.4e9), (12e-9, 868e6)):
            yield "Chips, compact", *compact(inductance, frequency, stack, width=8e-6)
        yield "Chips, best Q", *best(4.7e-9, 2.4e9, stack, area=9e-8)
        yield "Chips, best Q", *best(2e-9, 5e9, stack, area=9e-8, shape="symmetric", sides=8)
        yield "Taps and transformers", *drawn(rfbook.symmetric(turns=3, tap=True, **sizes), stack, 2.4e9)
        yield "Taps and transformers", *drawn(rfbook.transformer(turns=(2, 2), **sizes), stack, 5e9)
    for stack, lowest in (("sg13g2", "Metal1"), ("sky130", "met1")):
        coil = rfbook.spiral(turns=3, **sizes)
        ring = rfbook.ring(inner_diameter=2.6e-4, width=1e-5, metal=lowest)
        shield = rfbook.shield(side=2.2e-4, metal=lowest, width=8e-6, spacing=2e-6)
        for layout in (coil + ring.grounded(), coil + shield):
            yield "Rings and shields", *drawn(layout, stack, 5e9)
    for name, frequency in (("ihp_L2n0", 5e9), ("muehlhaus_ind_frame", 1e10), ("pclab_balun2x1", 1e10)):
        yield "Read layouts", *drawn(real_layouts.read(name), "sg13g2", frequency)
    for stack in ("ltcc", "fr4", "fr4_masked"):
        for inductance, frequency in ((10e-9, 1e8), (5e-9, 2.4e9), (100e-9, 2e8)):
            yield "LTCC and FR4", *compact(inductance, frequency, stack, width=2e-4, accept_falling_q=True)
    for stack, layers in (("pcb2", 1), ("pcb2", 2), ("pcb4", 4)):
        yield "NFC and power", *board(1.5e-6, 13.56e6, stack, outline=(45e-3, 30e-3), layers=layers)
        yield "NFC and power", *board(10e-6, 1e5, stack, outline=50e-3, layers=layers)


def checked(coil, frequency, folder):
    """The model's figures, with its errors found again from its netlist in ngspice at 150 points of its band."""
    model, ports = rfbook.pi_model(coil, frequency), len(coil.layout.terminals)
    low, high = model.band
    f, s = simulated(folder, model.text, model.name, ports, (low or high / 1e4, high), points=150)
    true, spot = coil._model.scattering(f), np.array([frequency])
    held = [
        name for name in ("differential", "port 2 grounded", "port 1 grounded") if name in model.connections
    ]
    found = np.array([errors(s, true, name) for name in held])
    at_rest, after_step = dc_resistances(folder, model.text, model.name, ports, 1e-4 if high < 1e8 else 1e-6)
    return {
        "L": found[:, 0].max(),
        "Q": found[:, 1].max(),
        "S": abs(s - true).max() * (len(held) > 1),
        "beyond stated": (found - [model.errors[name] for name in held]).max(),
        "at its frequency": max(errors(model.network(spot).s, coil._model.scattering(spot), "differential")),
        "step against op": abs(after_step / at_rest - 1),
        "seconds": min(
            timeit.repeat(
                lambda: rfbook.pi_model(coil, frequency), timer=time.process_time, number=1, repeat=3
            )
        ),
        "low": low / frequency,
        "high": high / frequency,
        "differential only": len(held) == 1,
        "high, differential": rfbook.pi_model(coil, frequency, connection="differential").band[1] / frequency,
    }


groups = {}
with tempfile.TemporaryDirectory() as folder:
    for group, coil, frequency in coils():
        groups.setdefault(group, []).append(row := checked(coil, frequency, Path(folder)))
        print(
            f"  {coil.layout.name} on {coil.stackup.name} at {si(frequency, 'Hz')}: "
            f"{row['low']:.2g} to {row['high']:.3g} times that{', differential only' * row['differential only']}"
        )
for group, rows in groups.items():
    column = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    print(
        f"{group}: {len(rows)} coils, {(column['low'] == 0).sum()} from DC,",
        f"{column['differential only'].sum()} differential only; the worst:",
        *(f"{key} {column[key].max():.4f};" for key in list(column)[:8]),
        *(f"{key} {column[key].min():.3g};" for key in ("high", "high, differential")),
    )

for name in (
    "reference/ihp_L2n0_die_x2y7",
    "reference/ihp_L2n0_die_x5y8",
    "touchstone/real/inductor_Murata_LQG15HH10N",
):
    data = rfbook.read_touchstone(shared(f"{name}.s2p"))
    exact = rfbook.spice_model(data)
    print(
        rfbook.pi_model(data), exact, f"L {exact.inductance_error:.1%}, Q {exact.quality_error:.1%}", sep="\n"
    )
for noise in (1e-4, 1e-3):
    misses = []
    for seed in range(30):
        parts, f = random_parts(np.random.default_rng(seed))
        found = rfbook.pi_model(synthetic(parts, f, noise, seed)).parts
        misses.append({name: abs(found.get(name, 0) / value - 1) for name, value in parts.items()})
    print(f"Synthetic, noise {noise}:", *(f"{name} {max(m[name] for m in misses):.1%};" for name in parts))
