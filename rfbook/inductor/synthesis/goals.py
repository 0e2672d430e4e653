"""One entry to both searches, for whatever lets its user choose a goal by name."""

from typing import Any

from rfbook.errors import unknown
from rfbook.inductor.synthesis.best import OBJECTIVES, optimize_inductor
from rfbook.inductor.synthesis.compact import synthesize
from rfbook.inductor.synthesis.design import Design
from rfbook.units import Quantity

GOALS = ("compact", *OBJECTIVES)


def checked_goal(goal: object) -> str:
    if not isinstance(goal, str) or goal not in GOALS:
        raise unknown("goal", goal, GOALS)
    return goal


def designed(
    inductance: Quantity,
    goal: str = "compact",
    *,
    area: Quantity | None = None,
    accept_falling_q: bool = False,
    taper: bool = True,
    **options: Any,
) -> Design:
    """`synthesize` for ``"compact"``, and otherwise `optimize_inductor`, with the `options` that both take."""
    if checked_goal(goal) == "compact":
        return synthesize(inductance, area=area, accept_falling_q=accept_falling_q, **options)
    return optimize_inductor(inductance, area=area, objective=goal, taper=taper, **options)
