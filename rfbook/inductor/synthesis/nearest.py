"""Turning a broken design rule into a refusal that offers the nearest coil."""

import functools
from collections.abc import Callable
from typing import ParamSpec

from rfbook.errors import held_warnings
from rfbook.inductor.synthesis.bounds import BreaksRule
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.refusals import offered
from rfbook.units import si

Arguments = ParamSpec("Arguments")


def offering_nearest(search: Callable[Arguments, Design]) -> Callable[Arguments, Design]:
    """If a search's ``width`` or ``spacing`` breaks a rule, its refusal holds the coil for the legal ones."""

    @functools.wraps(search)
    def checked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Design:
        try:
            return search(*arguments, **options)
        except BreaksRule as broken:
            cause, legal = broken.args[0], broken.legal
        nearest: Design | None
        try:
            with held_warnings():
                nearest = search(*arguments, **(options | legal))  # type: ignore[arg-type]
        except NotRealizable as refusal:
            nearest = refusal.nearest
        sizes = f"a width of {si(legal['width'], 'm')} and a spacing of {si(legal['spacing'], 'm')}"
        offer = f"The rules allow {sizes}."
        if nearest:
            offer += f" {offered(nearest)}"
        raise NotRealizable(f"{cause} {offer}", "rule", nearest)

    return checked
