"""Where the power goes, for 1 A (rms) through the first winding: each part in watts is a resistance in ohms."""

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver.model import Model
from rfbook.inductor.solver.screens import takes_the_electric_loss

# Frequencies are taken together until their matrices hold about this many elements.
_BATCH = 1_000_000


def dissipation(model: Model, frequency: Real) -> dict[str, Real]:
    """The parts of `Losses`, by name, at each frequency."""
    voltages, currents = model.circuit.floating_drive(frequency)
    step = max(1, _BATCH // currents.shape[1] ** 2)
    batches = [slice(first, first + step) for first in range(0, len(frequency), step)]
    parts = [_parts(model, frequency[at], voltages[at], currents[at]) for at in batches]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _parts(model: Model, frequency: Real, voltages: Complex, currents: Complex) -> dict[str, Real]:
    impedance, division, omega = model.circuit.impedance, model.division, 2 * np.pi * frequency
    own_bar = model.bars.conductor == model.bars.port_conductors[0]
    own = _own_branches(model, own_bar)
    is_via = np.arange(len(own)) >= division.flat_branches

    # In each branch: R |i|² of its uniform current, and |x|² of the eddy currents of 1 Ω that it alone has.
    uniform = impedance.resistance.diagonal() * abs(currents) ** 2
    seats = abs(impedance.local.coupling).argmax(axis=0)
    local = abs(impedance.local.currents(omega, currents)) ** 2 @ np.eye(len(own))[seats]

    eddies = abs(model.eddy_currents(frequency, currents)) ** 2
    own_eddy = np.zeros(eddies.shape[1], dtype=bool)
    for bar, index in zip(division.pieces.bar, model.eddy_index, strict=True):
        own_eddy[index.start : index.stop] = own_bar[bar]

    electric, magnetic = np.zeros((2, len(frequency)))
    if model.capacitance is not None:
        electric = -omega * _form(model.capacitance.at(frequency).imag, voltages)
    if impedance.substrate is not None:
        magnetic = -omega * _form(impedance.substrate.inductance(frequency).imag, currents)
    in_shield = electric * takes_the_electric_loss(model.bars)
    around = (uniform + local) @ ~own + eddies @ ~own_eddy + in_shield
    if impedance.plane is not None:
        around += _form(impedance.plane.impedance(omega).real, currents)
    return {
        "dc": uniform @ (own & ~is_via),
        "crowding": eddies @ own_eddy + local @ (own & ~is_via),
        "vias": (uniform + local) @ (own & is_via),
        "substrate": electric - in_shield + magnetic,
        "surroundings": around,
    }


def _own_branches(model: Model, own_bar: np.ndarray) -> np.ndarray:
    """Which branches are part of the first winding's body of metal."""
    tiles, flat = model.division.tiles, np.zeros(model.division.flat_branches, dtype=bool)
    flat[tiles.branch] = own_bar[tiles.bar]
    vias = model.bars.joint_conductors[model.bars.vias.joints[:, 0]] == model.bars.port_conductors[0]
    return np.append(flat, vias)


def _form(matrices: Real, vectors: Complex) -> Real:
    """xᴴ M x at each frequency."""
    return (vectors.conj()[:, None, :] @ matrices @ vectors[:, :, None])[:, 0, 0].real
