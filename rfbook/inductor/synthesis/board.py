"""A board coil from its inductance and its outline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rfbook.display import Table
from rfbook.inductor.analysis import Analysis, warn_unless_quasi_static
from rfbook.inductor.geometry.board_outline import Outline, outline_text
from rfbook.inductor.geometry.board_spiral import Board, make_board
from rfbook.inductor.geometry.layout import MAX_WIDTH, Layout
from rfbook.inductor.synthesis.board_search import BoardSearch, hole_of, solve_coil
from rfbook.inductor.synthesis.board_sizes import MOST_SIDES, BoardCoil, Sizes, last_turns, on_grid, scaled
from rfbook.inductor.synthesis.compact import checked_frequency, checked_target, checked_tolerance
from rfbook.inductor.synthesis.design import MOST_BOOST, Design, NotRealizable, usable_inductance
from rfbook.inductor.synthesis.limits import AT_LIMIT, STOPPED
from rfbook.inductor.synthesis.watching import Watch, Watcher
from rfbook.inductor.technology.sizes import size
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import Quantity, si

# Where a board has no rule for the width or the spacing, this is the least, in metres.
_ASSUMED_RULE = 0.2e-3
# A coil that resonates is tried again in this share of its outline.
_RETREAT = 0.7
# The coil of the most L for its resonance is about this many times as large as its turns need.
_COMPACT = 1.5
# An outline of this many pads across has room for one turn on every layer.
_AMPLE = 100
# From this multiple of its DC value, L depends so much on capacitance that the board's permittivity counts.
_RESONANT_BOOST = 1.1


@dataclass(frozen=True, repr=False, eq=False)
class BoardDesign(Design):
    """A `Design` for a circuit board. `turns` is per layer, and `inner_diameter` the hole's shorter side.

    Attributes
    ----------
    outline
        The width and the height that `board_spiral` draws it in.
    shape, layers
        As `board_spiral` takes them; the layers by the names of their metals.
    """

    outline: tuple[float, float] = field(kw_only=True)
    shape: str = field(kw_only=True)
    layers: tuple[str, ...] = field(kw_only=True)

    @property
    def tuning_capacitance(self) -> float:
        """In farads: the capacitor across the coil that makes it resonate at `frequency`."""
        return float(-(1 / self.analysis.impedance[-1]).imag / (2 * math.pi * self.frequency))

    def _table(self) -> Table:
        resistances = (
            si(ohms, "Ω", 3) for ohms in (self.analysis.resistance[-1], self.analysis.dc_resistance)
        )
        rows = [
            ("L", si(self.inductance, "H")),
            ("Q", f"{self.quality:.1f}" + ", past its peak" * (not self.q_is_rising)),
            ("R", "{} ({} at DC)".format(*resistances)),
            ("Tuned by", si(self.tuning_capacitance, "F", 3)),
            ("Size", " × ".join(si(side, "m", 3) for side in self.layout.extent)),
            ("Layers", ", ".join(self.layers)),
            ("Width", si(self.widths[0], "m")),
            *[("Spacing", si(self.spacing, "m"))] * (self.turns * len(self.layers) > 1),
            *(("" if k else "Limits", limit) for k, limit in enumerate(self.limits)),
        ]
        place = f"{self.stackup.name or 'the stack-up'}, at {si(self.frequency, 'Hz')}"
        return Table(rows, title=f"{self.layout.name}, on {place}")


def synthesize_board(
    inductance: Quantity,
    *,
    frequency: Quantity,
    outline: Outline,
    stackup: Stackup | str | None = None,
    shape: str = "rectangular",
    layers: int | Sequence[str] = 1,
    width: Quantity | None = None,
    spacing: Quantity | None = None,
    chamfer: Quantity = 0.0,
    sides: int | None = None,
    tolerance: float = 0.005,
    watch: Watch | None = None,
) -> BoardDesign:
    """The `board_spiral` that fills an outline and has this inductance, with the best Q that its free sizes allow.

    It is smaller only if no coil of that size has the inductance, or keeps from resonance; its `limits` then say so.
    The longer side is shortened first.

    Parameters
    ----------
    inductance, frequency
        L at that frequency, in henries and hertz, or as text.
    outline, stackup, shape, layers, chamfer, sides
        As for `board_spiral`. By default the coil is a rectangle on one layer of ``"pcb2"``.
    width, spacing
        Of the turns, in metres or as text. By default the search chooses each, within the board's rules.
    tolerance
        The relative error allowed in L, 0.005 by default.
    watch
        As for `optimize_inductor`: it is shown the best coil so far, and may stop the search.

    Raises
    ------
    NotRealizable
        If the inductance is too small or too large for the outline and the rules, or the coil would resonate.
    """
    target, hertz = checked_target(inductance), checked_frequency(frequency)
    board, allowed = make_board(stackup, outline, shape, layers, chamfer, sides), checked_tolerance(tolerance)
    given = {"width": width, "spacing": spacing}
    bounds = {key: _bounds(board, key, value) for key, value in given.items()}
    broken = next((bound.broken for bound in bounds.values() if bound.broken), "")
    try:
        design = _Request(
            board, bounds["width"], bounds["spacing"], target, hertz, allowed, Watcher(None, watch)
        ).design()
    except NotRealizable as refusal:
        if not broken:
            raise
        raise NotRealizable(f"{broken} {refusal.args[0]}", "rule", refusal.nearest) from None
    if broken:
        raise NotRealizable(f"{broken} {_offer(design)}", "rule", design)
    warn_unless_quasi_static(design.analysis)
    return design


def sketch_board(
    board: Board, target: float, frequency: float, width: Quantity | None, spacing: Quantity | None
) -> tuple[Layout, float]:
    """The coil from which `synthesize_board` sets out, and its L at DC by the formula. Nothing is solved."""
    widths, spacings = _bounds(board, "width", width), _bounds(board, "spacing", spacing)
    sizes = Sizes(board, widths.least, widths.most, spacings.least, spacings.most)
    coil = BoardSearch(sizes, target, frequency, 0, Watcher()).first_guess()
    return coil.layout(), coil.estimate()


@dataclass(frozen=True)
class _Bounds:
    """Of the width or the spacing, with the `source` of the least. `broken` says what rule a given one breaks."""

    least: float
    most: float
    source: str
    broken: str = ""


def _bounds(board: Board, key: str, given: Quantity | None) -> _Bounds:
    """A given size that breaks a rule is moved to that rule, so that the refusal has a coil to offer."""
    stack, rule = board.stackup, f"min_{key}"
    metals = [stack.metal(name) for name in (*board.metals, board.back) if name]
    strictest = board.strictest(rule)
    least = getattr(strictest, rule) or 0.0
    source = f"the rule {strictest.rule(rule)} of {strictest.name}"
    most = min(metal.max_width or MAX_WIDTH for metal in metals) if key == "width" else MAX_WIDTH
    lowest, highest = on_grid(board, least + board.margin, math.ceil), on_grid(board, most - board.margin)
    if lowest > highest:
        raise NotRealizable(
            f"No {key} on the grid lies between {rule} {si(least, 'm')} and max_width {si(most, 'm')}.",
            "rule",
        )
    if given is None and least:
        return _Bounds(lowest, highest, source)
    if given is None:
        return _Bounds(min(_ASSUMED_RULE, highest), highest, f"assumed, as the stack-up has no {rule}")
    value, broken = size(given, f"The {key}", MAX_WIDTH), ""
    if value < least * (1 - 1e-9):
        broken = f"A {key} of {si(value, 'm')} breaks {source}, {si(least, 'm')}."
    elif value > most * (1 + 1e-9):
        broken = f"A width of {si(value, 'm')} breaks the rule max_width, {si(most, 'm')}."
    value = min(max(on_grid(board, value, round), lowest), highest)
    return _Bounds(value, value, source if broken else f"set by {key}=", broken)


class _Request:
    """One call's search, with the words for what limits it."""

    def __init__(
        self,
        board: Board,
        width: _Bounds,
        spacing: _Bounds,
        target: float,
        frequency: float,
        tolerance: float,
        watcher: Watcher,
    ) -> None:
        self.board, self.width, self.spacing = board, width, spacing
        self.target, self.frequency, self.tolerance = target, frequency, tolerance
        self.sizes = Sizes(board, width.least, width.most, spacing.least, spacing.most)
        self.search = BoardSearch(self.sizes, target, frequency, tolerance, watcher)

    def design(self) -> BoardDesign:
        if not self.board.has_way_out and len(self.board.metals) > 1:
            raise self.board.no_way_out()
        if self.sizes.most_turns() < 1:
            raise self._no_room()
        search, share = self.search, 1.0
        # Resonance may double L, so no coil of under half the target by the formula, with a margin, can have it.
        while (most := search.sizes.most_turns()) >= 1:
            if search.sizes.tightest(most).estimate() * MOST_BOOST < self.target:
                break
            trial = search.best()
            if trial.miss and trial.coil.estimate() < trial.correction.wanted(self.target):
                break
            if not trial.resonates:
                coil, analysis = search.finished(trial)
                found = usable_inductance(analysis)
                if math.isfinite(found):
                    design = self._design(coil, analysis, search, retreated=share < 1)
                    if abs(found / self.target - 1) <= self.tolerance:
                        return design
                    raise self._missed(coil, design)
            share *= _RETREAT
            search = BoardSearch(
                self.sizes.within(share), self.target, self.frequency, self.tolerance, search.watcher
            )
        raise self._too_much()

    def _design(
        self, coil: BoardCoil, analysis: Analysis, search: BoardSearch, *, retreated: bool = False
    ) -> BoardDesign:
        outline = coil.board.outline
        return BoardDesign(
            coil.turns,
            (coil.width,) * math.ceil(coil.turns),
            coil.spacing,
            hole_of(coil),
            analysis,
            tuple(search.history),
            tuple(self._limits(coil, analysis, retreated=retreated)),
            outline=(outline.real, outline.imag),
            shape=coil.board.shape,
            layers=coil.board.metals,
        )

    def _limits(self, coil: BoardCoil, analysis: Analysis, *, retreated: bool) -> list[str]:
        whole, boost = outline_text(self.board.outline), analysis.inductance[-1] / analysis.dc_inductance
        if (
            coil.board.outline.real > self.board.outline.real
            or coil.board.outline.imag > self.board.outline.imag
        ):
            limits = [f"It is larger than the outline of {whole}, in which not one turn fits."]
        elif retreated:
            limits = [
                f"It is smaller than the outline of {whole}, since one that large is too near self-resonance."
            ]
        elif self.sizes.is_filled_by(coil):
            limits = [f"It fills the outline of {whole}."]
        elif coil.turns == 1:
            limits = [f"It is smaller than the outline of {whole}, in which even one turn has too much L."]
        else:
            limits = [
                f"It is smaller than the outline of {whole}, which no whole or half number of turns fills at this L."
            ]
        for key, value, bounds in (
            ("width", coil.width, self.width),
            ("spacing", coil.spacing, self.spacing),
        ):
            if key == "spacing" and coil.board.is_loop(coil.turns):
                continue
            if bounds.least == bounds.most:
                limits.append(f"The {key} is {si(value, 'm')} ({bounds.source}).")
            elif value <= bounds.least * (1 + AT_LIMIT):
                limits.append(f"The {key} is at its least, {si(bounds.least, 'm')} ({bounds.source}).")
        widest = replace(self.sizes, board=coil.board).widest_trace()
        if self.width.least < widest <= coil.width * (1 + AT_LIMIT):
            source = "the rule max_width" if widest == self.width.most else "a sixth of the coil's size"
            limits.append(f"The width is at its greatest, {si(widest, 'm', 3)} ({source}).")
        if not self.sizes.solvable(coil.turns + 0.5):
            limits.append(f"More turns were not tried: the solver takes {MOST_SIDES} sides in all.")
        if boost > _RESONANT_BOOST:
            limits.append(
                f"Self-resonance is near: L is {boost:.2f} times its DC value, of {MOST_BOOST:g} allowed."
            )
        return limits + [STOPPED] * self.search.watcher.stopped

    def _rules(self) -> str:
        return " and ".join(
            f"a {key} of {si(bounds.least, 'm')} ({bounds.source})"
            for key, bounds in (("width", self.width), ("spacing", self.spacing))
        )

    def _missed(self, coil: BoardCoil, nearest: BoardDesign) -> NotRealizable:
        """For a search that ended beside the target."""
        wanted = si(self.target, "H")
        if nearest.inductance < self.target and coil.turns == self.sizes.most_turns():
            return self._too_large(nearest)
        if nearest.inductance > self.target and coil.turns == 1:
            fewer = " Fewer layers give less." * (len(self.board.metals) > 1)
            return NotRealizable(
                f"{wanted} is too small for one turn with {self._rules()} and pads of "
                f"{si(coil.board.pad(coil.width), 'm')}. {_offer(nearest)}{fewer}",
                "too small",
                nearest,
            )
        return NotRealizable(
            f"No coil on the grid of {si(self.board.stackup.grid, 'm')} has {wanted} to within "
            f"{100 * self.tolerance:g} %. {_offer(nearest)}",
            "grid",
            nearest,
        )

    def _no_room(self) -> NotRealizable:
        """Offers one turn in the least outline."""
        growth = _AMPLE * self.board.pad(self.width.least) / self.board.short_side
        ample = replace(self.sizes, board=scaled(self.board, growth))
        coil, nearest = ample.within(ample.least_share(1)).tightest(1), None
        if coil.fits:
            nearest = self._design(coil, solve_coil(coil, self.frequency), self.search)
        return NotRealizable(
            f"Not one turn fits in {outline_text(self.board.outline)}, with {self._rules()} and pads of "
            f"{si(self.board.pad(self.width.least), 'm')}." + (f" {_offer(nearest)}" if nearest else ""),
            "too large",
            nearest,
        )

    def _too_much(self) -> NotRealizable:
        """Offers the most turns that keep from resonance, wound tightly."""
        most = self.sizes.most_turns()

        def compact(turns: float) -> BoardCoil:
            share = 1 if turns == most else min(_COMPACT * self.sizes.least_share(turns), 1)
            return self.sizes.within(share).tightest(turns)

        turns = last_turns(lambda turns: self.search.is_usable(compact(turns)), most)
        coil = compact(turns) if turns >= 1 else self.sizes.within(self.sizes.least_share(1)).tightest(1)
        if turns >= 1 or self.search.is_usable(coil):
            nearest = self._design(coil, solve_coil(coil, self.frequency), self.search)
            if turns == most:
                return self._too_large(nearest)
            offer = _offer(nearest)
        else:
            nearest, offer = (
                None,
                (
                    f"There is no coil to offer, since even the smallest is too near it or past it: one turn in "
                    f"{_extent(coil.layout())}, with pads of {si(coil.board.pad(coil.width), 'm')}."
                ),
            )
        fewer = " Fewer layers have less capacitance." * (len(self.board.metals) > 1)
        return NotRealizable(
            f"A coil of {si(self.target, 'H')} would be too near self-resonance at {si(self.frequency, 'Hz')}: L may "
            f"be at most {MOST_BOOST:g} times its DC value.{fewer} {offer}",
            "self-resonance",
            nearest,
        )

    def _too_large(self, nearest: BoardDesign) -> NotRealizable:
        if not self.board.has_way_out:
            cause = "with no second metal to lead an inner end out, the coil has one turn"
        elif self.sizes.tightest(nearest.turns + 0.5).fits:
            cause = f"the solver takes {MOST_SIDES} sides in all"
        else:
            cause = f"no more turns fit with {self._rules()}"
        return NotRealizable(
            f"{si(self.target, 'H')} is too large for {outline_text(self.board.outline)}: {cause}. {_offer(nearest)}",
            "too large",
            nearest,
        )


def _offer(nearest: Design) -> str:
    return f"The nearest is a {nearest.layout.name}, of {si(nearest.inductance, 'H', 3)} in {_extent(nearest.layout)}."


def _extent(layout: Layout) -> str:
    return " by ".join(si(side, "m", 3) for side in layout.extent)
