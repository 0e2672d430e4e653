"""The search over the number of turns, by the estimate alone."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from rfbook.inductor.synthesis.climb import FIRST_KNOT, SPACING, Climber, Guess
from rfbook.inductor.synthesis.coil import Family

# The widths of a tapered coil are set at so many turns, and interpolated between them.
_MOST_KNOTS = 5
# The survey turns back once the merit is this far below the best, or after so many coils that miss a constraint.
_PAST_THE_BEST, _MOST_MISSES = 0.015, 3
# Beyond so many turns, one more changes little, and the steps grow in proportion.
_FINE_TURNS = 12
# Up to so many turns, half a turn can gain a per cent or more. Quarters gain next to nothing on halves.
_MOST_WITH_HALVES = 6
# A single turn is also tried with this gap between its ends, in widths, and this much narrower and wider.
_END_GAP, _OTHER_WIDTH = 1 / 3, 1.2
# The relative scatter of the first start.
_SCATTER = 0.01


def width_bands(family: Family) -> list[Family]:
    """The family, split at each width from which a rule asks for more spacing. Within a band the rules are plain."""
    edges = {wide.wider_than for metal in family.bounds.metals for wide in metal.wide_spacing}
    tops = [
        *sorted(family.snapped(edge, math.floor) for edge in edges if family.width <= edge < family.max_width)
    ]
    # Of the bands that share a spacing, the widest holds the others.
    widest = {family.spacing_beside(top, family.spacing): top for top in [*tops, family.max_width]}
    return [replace(family, spacing=spacing, max_width=top) for spacing, top in reversed(widest.items())]


def uniform(climber: Climber, most: int, scatter: np.random.Generator | None = None) -> Iterator[Guess]:
    """Coils of one width, for whole turns up to `most`, outward from the most promising. There may be none."""
    turns, promise = 1, climber.promise(climber.filling(1))
    while (more := turns + 1 + 2 * turns // _FINE_TURNS) <= most:
        if (better := climber.promise(climber.filling(more))) <= promise:
            break
        turns, promise = more, better
    passed = set()
    while excess := climber.out_of_reach(climber.filling(turns)):
        passed.add(turns)
        if (turns := turns - excess) in passed or not 1 <= turns <= most:
            return
    start = climber.first_guess(turns)
    if scatter:
        start = replace(start, x=start.x + scatter.normal(0, _SCATTER, len(start.x)))
    first = climber.climbed(start)
    yield first
    yield from _outward(climber, first, most, _one_knot)


def everything(climber: Climber, most: int, scatter: np.random.Generator, *, taper: bool) -> Iterator[Guess]:
    """The `uniform` coils; with `taper`, those with a width for each turn; and half turns beside the best of each."""
    best = yield from _and_halves(climber, uniform(climber, most, scatter), _one_knot)
    if best and best.turns == 1:
        yield from _round_one_turn(climber, best)
    if taper and best:
        first = climber.climbed(_with_turns(best, best.turns, _knots(best.turns)))
        tapered = itertools.chain([first], _outward(climber, first, most, _knots))
        # A single turn has one width either way.
        yield from (guess for guess in _and_halves(climber, tapered, _knots) if guess.knots > 1)


def _round_one_turn(climber: Climber, best: Guess) -> Iterator[Guess]:
    """Rivals for the solver to judge. Much of a single turn's loss is at its ends, which rings do not have."""
    if math.isinf(best.merit):
        return
    width, (low, high) = math.exp(best.x[FIRST_KNOT]), np.exp(climber.bounds(best))
    for factor, apart in itertools.product((1, 1 / _OTHER_WIDTH, _OTHER_WIDTH), (False, True)):
        other, gap = (climber.family.snapped(share * factor * width) for share in (1, _END_GAP))
        if (factor != 1 and not low[FIRST_KNOT] < other < high[FIRST_KNOT]) or (
            apart and gap <= low[SPACING]
        ):
            continue
        if pinned := ((FIRST_KNOT, other),) * (factor != 1) + ((SPACING, gap),) * apart:
            yield climber.climbed(replace(best, pinned=pinned))


def _and_halves(
    climber: Climber, whole: Iterator[Guess], knots: Callable[[float], int]
) -> Generator[Guess, None, Guess | None]:
    """The coils of `whole` turns, of which the best is returned, and for a spiral half a turn less and more."""
    found = []
    for guess in whole:
        found.append(guess)
        yield guess
    if not found:
        return None
    best = max(found, key=lambda guess: guess.merit)
    # Half a turn puts the ends on opposite sides. With no ground to close the loop between them, it would only
    # seem to gain, by leaving out the return path.
    if climber.family.shape == "spiral" and climber.family.stackup.ground and best.turns <= _MOST_WITH_HALVES:
        for turns in (best.turns - 0.5, best.turns + 0.5):
            if turns > 1 and not climber.out_of_reach(replace(best, turns=turns)):
                yield climber.climbed(_with_turns(best, turns, knots(turns)))
    return best


def _one_knot(_turns: float) -> int:
    return 1


def _knots(turns: float) -> int:
    return min(math.ceil(turns), _MOST_KNOTS)


def _with_turns(guess: Guess, turns: float, knots: int) -> Guess:
    """A start for other turns or knots, with the same outline and taper."""
    (hole, spacing), widths = guess.x[:2], guess.x[2:]
    widths = np.interp(np.linspace(0, 1, knots), np.linspace(0, 1, len(widths)), widths)
    return replace(guess, turns=turns, x=np.array([hole, spacing, *widths + math.log(guess.turns / turns)]))


def _outward(climber: Climber, first: Guess, most: int, knots: Callable[[float], int]) -> Iterator[Guess]:
    best = first.merit
    for direction in (1, -1):
        last, misses = first, 0
        while 1 <= (turns := last.turns + direction * (1 + last.turns // _FINE_TURNS)) <= most:
            if (excess := climber.out_of_reach(replace(last, turns=turns))) == direction:
                break
            if excess:
                last = replace(last, turns=turns, merit=-math.inf)
                continue
            near = last if math.isfinite(last.merit) else climber.first_guess(turns)
            previous, last = last, climber.climbed(_with_turns(near, turns, knots(turns)))
            yield last
            best, misses = max(best, last.merit), misses + math.isinf(last.merit)
            if misses == _MOST_MISSES or (
                last.merit < best - _PAST_THE_BEST and last.merit <= previous.merit
            ):
                break
