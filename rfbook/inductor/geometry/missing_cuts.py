"""What the via cuts that are not drawn add to the resistance that was solved."""

import numpy as np
import shapely

from rfbook.arrays import Real
from rfbook.errors import warn
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.inductor.geometry.paths import Path
from rfbook.inductor.geometry.pieces import Joint
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import si

# The solver's default tolerance. A smaller change is lost in the mesh's own error.
_NOTICEABLE = 0.01


def warn_of_missing_cuts(drawing: Drawing, paths: tuple[Path, ...], name: str) -> None:
    """Warn of each conductor or tap whose drawn vias raise its DC resistance by more than 1 %.

    `paths` are those that were drawn, and every joint must have a cut, as `check_connections` ensures.
    """
    stack, pieces, joints = drawing.stackup, drawing.model.pieces, drawing.model.joints
    shares = np.array([_share_drawn(*pair, stack.grid) for pair in zip(joints, drawing.cuts, strict=True)])
    solved = np.array([stack.via_resistance(*_levels(drawing, joint), joint.width) for joint in joints])
    added = solved * (1 / shares - 1)
    # A tap comes after its coil, so a via between the two is the tap's.
    owners = np.array([max(pieces[k].path for k in joint.pieces) for joint in joints])
    conductor, coil = 0, 0.0
    for number, path in enumerate(paths):
        own, extra = _dc_resistance(path, stack), np.where(owners == number, added, 0)
        if path.joins is None:
            conductor, coil = conductor + 1, own
            whole, what = own, f"conductor {conductor}"
        else:
            # From a centre tap, the two halves of the coil are in parallel.
            whole, what = own + coil / 4, f"the tap of conductor {conductor}"
        if extra.sum() > _NOTICEABLE * whole:
            worst = int(np.argmax(extra))
            warn(
                f"As drawn, {what} of {name} has {si(extra.sum(), 'Ω', 2)} more resistance than was solved, "
                f"{100 * extra.sum() / whole:.1f} % at DC: only {100 * shares[worst]:.0f} % of the via at "
                f"{place(joints[worst].place)} fits on its metals. The models leave that out. A larger hole, "
                "a narrower trace or fewer sides give a via more room."
            )


def _levels(drawing: Drawing, joint: Joint) -> tuple[int, int]:
    lower, upper = (drawing.stackup.index(metal) for metal in drawing.levels(joint))
    return lower, upper


def _share_drawn(joint: Joint, cuts: np.ndarray, grid: float) -> float:
    """The drawn via's conductance over the solved one's: by count for an array, and by area for one cut."""
    assert joint.via is not None
    if (count := joint.via.cuts(joint.width)) > 1:
        return len(cuts) / count**2
    is_post = joint.via.resistance is None
    side = joint.width if is_post else min(joint.via.size or joint.width, joint.width)
    return float(shapely.area(cuts).sum() * (grid / side) ** 2)


def _dc_resistance(path: Path, stack: Stackup) -> float:
    """As the solver has it: squares along the centre line, and whole vias."""
    lengths: Real = abs(np.diff(path.points))
    total = 0.0
    for k, width in enumerate(path.widths):
        here, onward = (stack.index(str(metal)) for metal in path.metals[k : k + 2])
        if here == onward:
            total += stack.metals[here].sheet_resistance * lengths[k] / width
        else:
            total += stack.via_resistance(here, onward, width)
    return total
