"""Smith charts and other complex planes, described once for matplotlib and for the live chart."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from PIL import Image

from rfbook.arrays import Complex, Real
from rfbook.network import circles
from rfbook.plots.style import BLUE, FAINT, GREY, INK, UNSTABLE

RIM = np.exp(2j * np.pi * np.linspace(0, 1, 181))
GRID_VALUES = (0.2, 0.5, 1.0, 2.0, 5.0)


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through complex points, with a gap at each NaN; `fill` shades what it encloses."""

    points: Complex
    colour: str = BLUE
    label: str = ""
    dashed: bool = False
    fill: bool = False
    frequency: Real | None = None


@dataclass(frozen=True, eq=False)
class Dot:
    point: Any
    colour: str = BLUE
    label: str = ""
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Shade:
    """A shaded polygon with no outline, kept inside the unit circle."""

    points: Complex
    colour: str


Layer = Curve | Dot | Shade


def forbidden(
    circle: circles.Circle, colour: str = UNSTABLE, label: str = "edge of stability"
) -> list[Layer]:
    """One circle, with its unwanted side shaded."""
    edge = circle.points().ravel()
    if not np.isfinite(edge).all():
        return [] if circle.contains(0).all() else [Shade(RIM, colour)]
    if circle.is_line.all():
        outward = 1j * (edge[-1] - edge[0]) * (-1 if circle.contains(1j * (edge[-1] - edge[0])).all() else 1)
        region = np.array([edge[0], edge[-1], edge[-1] + outward, edge[0] + outward])
    elif circle.inside.all():
        # A ring round the chart, run the other way, makes the circle a hole.
        turn = np.sign((edge[:-1].conj() * edge[1:]).imag.sum())
        region = np.concatenate([edge, 2 * abs(edge).max(initial=1) * RIM[::-15] ** (turn or 1), edge[:1]])
    else:
        region = edge
    return [Shade(region, colour), Curve(edge, colour, label, dashed=True)]


def passive_part(points: Complex) -> Complex:
    """The points with gaps where they leave the unit disc."""
    return np.where(abs(points) <= 1.02, points, np.nan)


def disc_grid(size: int = 101) -> Complex:
    """Points at the pixels of a square image of the unit disc; those outside are moved onto its rim."""
    steps = (np.arange(size) + 0.5) * 2 / size - 1
    grid = steps[None, :] - 1j * steps[:, None]
    return grid / np.maximum(abs(grid), 1)


def heat(values: Real, low: float, high: float, levels: int = 10) -> np.ndarray:
    """RGB pixels in bands from pale (`low`) to blue (`high`), enlarged smoothly; NaN is pale red."""
    share = np.clip(np.nan_to_num((values - low) / (high - low or 1), nan=0), 0, 1).astype(np.float32)
    size = (3 * len(values),) * 2
    smooth = np.asarray(Image.fromarray(share).resize(size, Image.Resampling.BILINEAR))
    palette = colormaps["Blues"](np.linspace(0.02, 0.62, levels), bytes=True)[:, :3]
    image = palette[np.minimum(smooth * levels, levels - 1).astype(int)]
    image[np.isnan(values).repeat(3, axis=0).repeat(3, axis=1)] = (248, 222, 204)
    return image


def smith_grid() -> list[tuple[complex, float]]:
    """Centre and radius of the circles of constant resistance and reactance."""
    resistances = [(complex(r / (1 + r)), 1 / (1 + r)) for r in GRID_VALUES]
    return resistances + [(complex(1, sign / x), 1 / x) for x in GRID_VALUES for sign in (1, -1)]


def smith(ax: Axes, title: str = "", *, centre: complex = 0j, reach: float = 1.15, grid: bool = True) -> Axes:
    """Make `ax` a Smith chart; plot the real and imaginary parts of a reflection coefficient on it."""
    rim = Circle((0, 0), 1, fill=False, color=GREY, linewidth=1)
    ax.add_patch(rim)
    ax.plot([-1, 1] if grid else [-99, 99], [0, 0], color=FAINT, linewidth=0.8, zorder=1)
    for middle, radius in smith_grid() if grid else []:
        arc = middle + radius * np.exp(2j * np.pi * np.linspace(0, 1, 721))
        arc[abs(arc) > 1.002] = np.nan
        ax.plot(arc.real, arc.imag, color=FAINT, linewidth=0.8, zorder=1)
    if not grid:
        ax.plot([0, 0], [-99, 99], color=FAINT, linewidth=0.8, zorder=1)
    ax.set_xlim(centre.real - reach, centre.real + reach)
    ax.set_ylim(centre.imag - reach, centre.imag + reach)
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.set_title(title, loc="center")
    return ax


def draw_circle(
    ax: Axes, circle: circles.Circle, colour: str = BLUE, label: str = "", *, shade: bool = False
) -> None:
    """Draw a `rfbook.Circle` of one frequency on a chart; `shade` darkens its unwanted side."""
    draw(
        ax,
        forbidden(circle, colour, label) if shade else [Curve(passive_part(circle.points()), colour, label)],
    )


def draw(ax: Axes, layers: Iterable[Layer]) -> None:
    """Draw layers on a chart. Curves are labelled for a legend, and dots where they stand."""
    for layer in layers:
        if isinstance(layer, Dot):
            z = complex(np.asarray(layer.point).item())
            face = "white" if layer.hollow else layer.colour
            ax.plot(z.real, z.imag, "o", color=layer.colour, markerfacecolor=face, markersize=6, zorder=5)
            side = -1 if z.real > np.mean(ax.get_xlim()) + 0.3 * np.ptp(ax.get_xlim()) else 1
            place: dict[str, Any] = {
                "xytext": (5 * side, -11 if layer.hollow else 5),
                "textcoords": "offset points",
            }
            ax.annotate(layer.label, (z.real, z.imag), ha="left" if side > 0 else "right", color=INK, **place)
            continue
        x, y = np.ravel(layer.points).real, np.ravel(layer.points).imag
        if isinstance(layer, Shade):
            (patch,) = ax.fill(x, y, color=layer.colour, alpha=0.16, linewidth=0)
            patch.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
            continue
        if layer.fill:
            ax.fill(x, y, color=layer.colour, alpha=0.13, linewidth=0)
        ax.plot(x, y, "--" if layer.dashed else "-", color=layer.colour, linewidth=1.4, label=layer.label)
