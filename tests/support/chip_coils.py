"""Seeded coils of every shape on the two foundries' processes, with many at the limits of the rules."""

from dataclasses import dataclass
from functools import cache

import numpy as np

import rfbook
from rfbook.inductor.geometry.shapes import DoesNotFit

PROCESSES = ("sg13g2", "sky130")
KINDS = ("spiral", "symmetric", "tapped", "interleaved", "stacked")
WIDEST = 30e-6

stackup = cache(rfbook.load_stackup)


@dataclass(frozen=True)
class ChipCoil:
    process: str
    kind: str
    options: dict
    place: tuple

    @property
    def generator(self):
        names = {"tapped": "symmetric", "interleaved": "transformer", "stacked": "transformer"}
        return getattr(rfbook, names.get(self.kind, self.kind))

    def layout(self):
        x, y, turn = self.place
        return self.generator(**self.options).moved(x, y, turn=turn)


def chip_coil(seed, *, deep=False):
    """The seed's last digits choose the process, the kind and the sides, so that any 20 in a row have them all.

    It keeps to the top three metals, which are all that the oracle knows, unless it may be `deep`.
    """
    rng = np.random.default_rng(seed)
    process, kind, sides = PROCESSES[seed % 2], KINDS[seed % 5], (8, 4)[seed // 10 % 2]
    metals = stackup(process).metals
    depth = 2 if kind in ("tapped", "stacked") or (kind == "spiral" and rng.random() < 0.2) else 1
    level = len(metals) - 1 - (rng.integers(1, 3) if deep else rng.integers(3 - depth))
    used = metals[level - depth : level + 1]
    turns = int(rng.choice([1, 2, 2, 3, 3, 4, 5, 8]))

    def at_least(least, most):
        """The limits themselves, a size on the grid, or one off it."""
        between = least * (most / least) ** rng.random()
        return float(rng.choice([least, least, most, max(round(between, 7), least), between, between]))

    narrowest = max(metal.min_width for metal in used)
    widths = [at_least(narrowest, WIDEST)] * turns
    if kind in KINDS[:3] and rng.random() < 0.4:
        taper = np.geomspace(1, 4 ** rng.uniform(-1, 1), turns) * rng.uniform(0.8, 1.2, turns)
        widths = np.clip(widths * taper, narrowest, WIDEST).tolist()
    # A recommended spacing of several micrometres is waived inside the inductor's marker.
    wide = [
        r.spacing for m in used for r in m.wide_spacing if max(widths) > r.wider_than and r.spacing < 1e-6
    ]
    closest = max([metal.min_spacing for metal in used] + wide)
    options = {"sides": sides, "metal": metals[level].name, "spacing": at_least(closest, 5 * closest)}
    if kind in ("interleaved", "stacked"):
        counts = tuple(float(rng.choice([1, turns, rng.uniform(1, 4)])) for _ in range(2))
        options |= {"turns": counts, "width": widths[0], "stacked": kind == "stacked"}
    elif kind == "spiral":
        missing = rng.choice([0, rng.integers(8) / 8, rng.random(), rng.random()]) * (turns > 1)
        lead = used[0].name if depth > 1 else bool(rng.random() < 0.8)
        options |= {"turns": float(turns - missing), "width": widths, "underpass": lead}
    else:
        options |= {"turns": turns, "width": widths, "tap": kind == "tapped"}
    place = (
        *(rng.uniform(-1e-4, 1e-4, 2) * (rng.random() < 0.3)).tolist(),
        int(rng.choice([0, 0, 90, 180, 270])),
    )
    coil, pitch = ChipCoil(process, kind, options, place), widths[0] + options["spacing"]
    options["inner_diameter"] = hole = pitch * float(
        rng.choice([0.02, 10 ** rng.uniform(-1, 0.5), rng.uniform(1, 12)])
    )
    try:
        coil.layout()
    except DoesNotFit as refusal:
        options["inner_diameter"] = refusal.needed + hole * (rng.random() < 0.5)
    return coil
