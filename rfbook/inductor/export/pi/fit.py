"""Fitting a π circuit's terms over one band by bounded least squares, and leaving out those that buy nothing."""

import numpy as np

from rfbook.arrays import Real
from rfbook.inductor.export.pi.misfit import Misfit
from rfbook.inductor.export.pi.terms import Term, Terms

# The points outside the band have this weight. They settle the parts that the band alone would leave loose.
_OUTSIDE_WEIGHT = 0.01
# The relative error in each port's current to ground has this weight at every point. It keeps Cox, Rsi
# and Csi near what they stand for.
_ARM_WEIGHT = 0.01
# The model's own frequency weighs this many times the rest of the band together.
_ANCHOR_WEIGHT = 1.5
# An unknown that moves by its typical size costs as much as this error. It settles what no point does.
_PULL = 1e-5
# A fit ends when a step would lower the squared error by less than a share of it: a large one for a trial, and a
# small one for the values that are printed.
_ROUGH, _SETTLED = 1e-2, 1e-5
_MOST_STEPS = 25
# Marquardt's damping: at the start, and its change after a good and after a bad step.
_DAMPING, _EASE, _STIFFEN = 1e-6, 0.1, 30.0
# ln τ moves by at most this in a step, as Y is far from linear in it.
_LONGEST_STRIDE = 1.0
# A part buys nothing if without it the rms error grows by no more than this ratio, or by this much in quadrature.
_LEAST_RATIO, _LEAST_GAIN = 1.1, 1e-3
# Terms whose sizes are within this ratio are twins.
_TWINS = 1.5
# A skin-effect pair is no part of the textbook's circuit, so it must buy more.
_LEAST_SKIN_RATIO, _LEAST_SKIN_GAIN = 1.5, 5e-3


class Problem:
    """The weighted errors over one band, scaled so that their norm is about the rms error of a figure."""

    def __init__(self, misfit: Misfit, inside: np.ndarray, anchor: int | None) -> None:
        weights = np.where(inside, 1.0, _OUTSIDE_WEIGHT)
        if anchor is not None:
            weights[anchor] = _ANCHOR_WEIGHT * np.sqrt(inside.sum())
        weights /= np.linalg.norm(weights) * np.sqrt(misfit.binding.sum())
        self.misfit = misfit
        figures = misfit.rows * weights[:, None, None] * misfit.weights[:, None]
        arms = misfit.arms * _ARM_WEIGHT / np.sqrt(misfit.arms[:, :, 0].size)
        self.rows = np.concatenate([figures, arms], axis=1).swapaxes(1, 2)

    def size(self, errors: Real) -> float:
        """The norm of the errors, without those of the arms: a part must buy more than its own likeness."""
        return float(np.linalg.norm(errors.reshape(len(self.rows), -1)[:, : len(self.misfit.weights)]))

    def linearised(self, terms: Terms, x: Real) -> tuple[Real, Real]:
        """The errors, and their slopes as (error, unknown)."""
        y, slopes = terms.admittance(x, self.misfit.omega)
        errors = ((y - self.misfit.y)[:, None] @ self.rows).real.ravel()
        return errors, (slopes @ self.rows).real.swapaxes(1, 2).reshape(len(errors), -1)

    def fitted(self, terms: Terms, share: float = _ROUGH) -> tuple[Terms, float]:
        """The best sizes and lags, by Levenberg and Marquardt's method, and the error that is left."""
        x = start = terms.unknowns
        (least, most), lags = terms.bounds, np.arange(len(x)) >= len(terms.terms)
        errors, slopes = self.linearised(terms, x)
        cost, damping = errors @ errors, _DAMPING
        for _ in range(_MOST_STEPS):
            normal = slopes.T @ slopes + _PULL**2 * np.eye(len(x))
            gradient = slopes.T @ errors + _PULL**2 * (x - start)
            low = np.where(lags, np.maximum(least - x, -_LONGEST_STRIDE), least - x)
            high = np.where(lags, np.minimum(most - x, _LONGEST_STRIDE), most - x)
            step = _bounded_step(normal + damping * np.diag(normal.diagonal()), gradient, low, high)
            if -step @ (2 * gradient + normal @ step) < share * cost:
                break
            new_errors, new_slopes = self.linearised(terms, x + step)
            new_cost = new_errors @ new_errors + _PULL**2 * ((x + step - start) ** 2).sum()
            if new_cost < cost:
                x, errors, slopes, cost, damping = x + step, new_errors, new_slopes, new_cost, damping * _EASE
            else:
                damping = max(damping, _DAMPING) * _STIFFEN
        return terms.with_unknowns(x), self.size(errors)

    def pruned(self, terms: Terms, *, keep_skin: bool, ceiling: Real) -> Terms:
        """Without the terms that buy nothing, if no binding error then passes its `ceiling` (frequency)."""
        terms = terms.without([term for term in terms.terms if term.size <= 0])
        errors, slopes = self.linearised(terms, terms.unknowns)
        error = self.size(errors)
        tried = set()
        while True:
            groups = [group for group in _optional(terms, keep_skin) if _key(group) not in tried]
            shares = [self._left(terms, group, errors, slopes) / _allowed(group, error) for group in groups]
            if not groups or min(shares) > 1:
                return self.fitted(terms, _SETTLED)[0]
            group = groups[int(np.argmin(shares))]
            tried.add(_key(group))
            fewer, left = self.fitted(terms.without(group))
            if left <= _allowed(group, error) and (self.misfit.worst(fewer) <= ceiling).all():
                terms = fewer.without([term for term in fewer.terms if term.size <= 0])
                errors, slopes = self.linearised(terms, terms.unknowns)
                error = left if group[0].kind == "skin" else error

    def _left(self, terms: Terms, group: list[Term], errors: Real, slopes: Real) -> float:
        """The error without a group, if the other terms made up for it as they do to first order."""
        if group[0].kind == "fast":
            # Cox then rests on the slow term alone, which is too far a move for the first order.
            terms, group = terms.without(group), []
            errors, slopes = self.linearised(terms, terms.unknowns)
        x, (least, most) = terms.unknowns, terms.bounds
        gone = [terms.terms.index(term) for term in group]
        lags = [len(terms.terms) + n for n, k in enumerate(terms.lagging) if k in gone]
        low, high = least - x, most - x
        high[gone], low[lags], high[lags] = low[gone], 0, 0
        step = _bounded_step(slopes.T @ slopes + _PULL**2 * np.eye(len(x)), slopes.T @ errors, low, high)
        return self.size(errors + slopes @ step)


def _key(group: list[Term]) -> frozenset[tuple[str, tuple[int, ...]]]:
    return frozenset((term.kind, term.where) for term in group)


def _optional(terms: Terms, keep_skin: bool) -> list[list[Term]]:
    """The groups of terms that can be left out.

    Terms of one kind and about one size go together. So a symmetric coil keeps a symmetric circuit, and
    round-off never chooses between twins. All the skin-effect pairs go together.
    """
    groups: list[list[Term]] = []
    for term in sorted(terms.terms, key=lambda term: (term.kind, term.size)):
        if term.least or (term.kind == "skin" and keep_skin):
            continue
        last = groups[-1][-1] if groups else None
        if last and last.kind == term.kind and (term.kind == "skin" or term.size < _TWINS * last.size):
            groups[-1].append(term)
        else:
            groups.append([term])
    return groups


def _allowed(group: list[Term], error: float) -> float:
    if group[0].kind == "skin":
        return float(np.hypot(_LEAST_SKIN_RATIO * error, _LEAST_SKIN_GAIN))
    return float(np.hypot(_LEAST_RATIO * error, _LEAST_GAIN))


def _bounded_step(normal: Real, gradient: Real, low: Real, high: Real) -> Real:
    """The d from `low` to `high` that makes dᵀ N d + 2 gᵀ d least, by Lawson and Hanson's active sets.

    SciPy's solvers of this problem take longer to set up than a whole fit may.
    """
    step = np.clip(0.0, low, high)
    held = (step == low) | (step == high)
    for _ in range(4 * len(step)):
        free = np.flatnonzero(~held)
        move = np.zeros(len(step))
        move[free] = -np.linalg.solve(normal[free][:, free], (gradient + normal @ step)[free])
        # Go as far toward the free unknowns' best as the bounds allow.
        wall = np.where(move < 0, low, high)
        room = np.divide(wall - step, move, out=np.full(len(step), np.inf), where=move != 0)
        if room[k := int(room.argmin())] < 1:
            step = step + room[k] * move
            step[k], held[k] = wall[k], True
            continue
        step = step + move
        # Release the held unknown that pulls hardest away from its bound.
        pull = (gradient + normal @ step) * np.where(step == low, -1, 1) * (held & (low < high))
        if pull[k := int(pull.argmax())] <= 0:
            break
        held[k] = False
    return np.clip(step, low, high)
