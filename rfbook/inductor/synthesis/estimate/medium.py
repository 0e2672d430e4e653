"""What the layers of a stack-up do to the fields of a coil on one metal, as images at common depths."""

from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Complex, Real
from rfbook.inductor.solver import green
from rfbook.inductor.solver.screens import above_metal
from rfbook.inductor.technology.layers import Metal
from rfbook.inductor.technology.stackup import Stackup


@dataclass(frozen=True)
class Images:
    """A field is the sum over `depths` of a weight times the free-space field of a source that far below.

    The first depth stands for the current itself, the second for the charge, and the last for a ground plane's mirror.
    """

    depths: Real
    magnetic: Complex
    electric: Complex


def images(
    stack: Stackup,
    metal: Metal,
    frequency: float,
    blur: float,
    sizes: tuple[float, float],
    shield: str | None,
) -> Images:
    """For details and coils between the two `sizes`. A `shield` is the ground of the electric field alone."""
    conducting = [k for k, layer in enumerate(stack.dielectrics) if layer.conductivity]
    depths = green.image_depths(sizes[0], green.deepest_image(stack, sizes[1]), coarse=not conducting)
    f, middle = np.array([frequency]), metal.z + metal.thickness / 2

    # The charge lies on the face that stands on the dielectric.
    screened = above_metal(stack, shield) if shield else stack
    level = screened.metal(metal.name)
    face = level.top if stack.hangs(metal) else level.z
    electric = green.potential_images(screened, [(face, face)], f, depths)[:, 0, 0, 0]

    eddies = np.zeros(len(depths), dtype=complex)
    if conducting and (clearance := middle - stack.interfaces[conducting[-1] + 1]) > 0:
        k = green.wavenumbers(depths)
        reflection = green.eddy_spectrum(stack, conducting[-1] + 1, f, k)[:, 0] * np.exp(-2 * k * clearance)
        eddies = green.fit_images(reflection, k, depths, np.ones(len(k)))
    mirror = [2 * middle] * stack.ground
    return Images(
        depths=np.array([blur, *depths, *mirror]),
        magnetic=np.array([1, *eddies, *[-1] * len(mirror)], dtype=complex),
        electric=np.array([0, *electric, *[0] * len(mirror)]),
    )


def permittivity_between(stack: Stackup, low: float, high: float) -> complex:
    """Of the flat layers between two heights, in series."""
    faces, layers = green.flat_layers(stack)
    within = np.diff(np.clip(faces, low, high))
    materials = np.array([layer.permittivity * (1 - 1j * layer.loss_tangent) for layer in layers])
    air = high - low - within.sum()
    return complex((high - low) / (air + (within / materials).sum()))


class Gap:
    """What lies between the walls of two traces: their coats, and then air, or else the flat layers."""

    def __init__(self, stack: Stackup, metal: Metal) -> None:
        self._coats = stack.coats(metal)
        self._filling = 1 if self._coats else permittivity_between(stack, metal.z, metal.top)

    def elastance(self, spacing: Real) -> Complex:
        """Σ thickness / permittivity across it, in metres."""
        total, left = np.zeros(len(spacing), dtype=complex), spacing
        for coat in self._coats:
            filled = np.minimum(2 * coat.wall, left)
            total, left = total + filled / (coat.permittivity * (1 - 1j * coat.loss_tangent)), left - filled
        return total + left / self._filling
