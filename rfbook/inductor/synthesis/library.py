"""Many inductors at once."""

import contextlib
import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, overload

from rfbook.display import Result, Table
from rfbook.errors import InputError
from rfbook.inductor.synthesis.coil import Family, make_family
from rfbook.inductor.synthesis.compact import Search, checked_frequency, checked_target, checked_tolerance
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.limits import STOPPED
from rfbook.inductor.synthesis.trials import Trials
from rfbook.inductor.synthesis.watching import Watch, Watcher
from rfbook.inductor.technology.stackup import Stackup
from rfbook.progress import Progress
from rfbook.units import Quantity, si

Entry = Design | NotRealizable


@dataclass(frozen=True, repr=False, eq=False)
class Library(Result, Sequence[Entry]):
    """For each wanted inductance in `targets`, a `Design`, or the `NotRealizable` that says why not."""

    targets: tuple[float, ...]
    entries: tuple[Entry, ...]

    def __len__(self) -> int:
        return len(self.entries)

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> "Library": ...
    def __getitem__(self, index: int | slice) -> "Entry | Library":
        return (
            Library(self.targets[index], self.entries[index])
            if isinstance(index, slice)
            else self.entries[index]
        )

    @property
    def designs(self) -> tuple[Design, ...]:
        """Those that could be realized."""
        return tuple(entry for entry in self.entries if isinstance(entry, Design))

    def to_csv(self) -> str:
        """One row for each entry, in SI units."""
        numbers = ("frequency", "inductance", "quality", "side", "turns", "inner_diameter", "spacing")
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(["target", *numbers, "widths", "stackup", "refusal"])
        for target, entry in zip(self.targets, self.entries, strict=True):
            if isinstance(entry, Design):
                row = [f"{getattr(entry, name):.7g}" for name in numbers]
                row += [" ".join(f"{width:.7g}" for width in entry.widths), _as_text(entry.stackup.name), ""]
            else:
                row = [""] * (len(numbers) + 2) + [_as_text(f"{entry.reason}: {entry.args[0]}")]
            writer.writerow(["" if math.isnan(target) else f"{target:.7g}", *row])
        return text.getvalue()

    def _table(self) -> Table:
        rows: list[tuple[str, ...]] = []
        for target, entry in zip(self.targets, self.entries, strict=True):
            if isinstance(entry, Design):
                sizes = (si(entry.inner_diameter, "m", 3), si(entry.side, "m", 3))
                rows.append(
                    (
                        si(target, "H"),
                        si(entry.inductance, "H", 3),
                        f"{entry.quality:.1f}",
                        f"{entry.turns:g}",
                        *sizes,
                        "",
                    )
                )
            else:
                nearest = f"; nearest {si(entry.nearest.inductance, 'H', 3)}" if entry.nearest else ""
                rows.append((si(target, "H"), *[""] * 5, entry.reason + nearest))
        return Table(
            rows, ["Wanted", "L", "Q", "Turns", "Inner", "Side", "Refused" * (len(self.designs) < len(self))]
        )


def _as_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def synthesize_library(
    inductances: Iterable[Quantity],
    *,
    frequency: Quantity,
    stackup: Stackup | str,
    shape: str = "spiral",
    sides: int = 4,
    area: Quantity | None = None,
    width: Quantity | None = None,
    spacing: Quantity | None = None,
    metal: str | None = None,
    tolerance: float = 0.005,
    accept_falling_q: bool = False,
    ring: bool | str = False,
    shield: bool | str = False,
    executor: Executor | None = None,
    progress: bool | None = None,
    watch: Watch | None = None,
) -> Library:
    """`synthesize` for each value. One that cannot be had keeps its place, with its reason.

    `executor` is any ``concurrent.futures`` executor, such as a process pool or Dask's. `progress` is
    whether to show a bar; by default one appears after three seconds. `watch(state)` is called after each
    value, with the share `done` and the last coil. If it returns True, or on Ctrl-C, the coils so far are
    returned, and the other entries have the reason ``"stopped"``.
    """
    if isinstance(inductances, str) or not isinstance(inductances, Iterable):
        raise InputError(f"Give a list of inductances, not {inductances!r}.")
    targets = tuple(map(checked_target, inductances))
    family = make_family(stackup, shape, sides, metal, width, spacing, area, ring, shield)
    f, allowed = checked_frequency(frequency), checked_tolerance(tolerance)
    jobs = [(family, f, target, allowed, accept_falling_q) for target in targets]
    return collect(targets, _results(search_once, jobs, executor), progress, watch)


def search_once(
    family: Family, frequency: float, target: float, tolerance: float, accept_falling_q: bool
) -> Design:
    return Search(Trials(family, frequency, Watcher()), target, tolerance, accept_falling_q).run()


def _results(work: Any, jobs: list[tuple[Any, ...]], executor: Executor | None) -> Iterator[Entry]:
    futures = [] if executor is None else [executor.submit(attempt, work, *job) for job in jobs]
    try:
        for k, job in enumerate(jobs):
            try:
                yield futures[k].result() if futures else attempt(work, *job)
            except Exception as error:  # A worker that dies must not take the other results with it.
                if not futures:
                    raise
                yield NotRealizable(f"The worker failed: {error!r}")
    finally:
        for future in futures:
            future.cancel()


def attempt(work: Any, *arguments: Any, **options: Any) -> Entry:
    try:
        return work(*arguments, **options)
    except NotRealizable as refusal:
        return refusal.with_traceback(None)
    except InputError as error:
        return NotRealizable(error.args[0])


def collect(
    targets: tuple[float, ...], results: Iterable[Entry], progress: bool | None, watch: Watch | None = None
) -> Library:
    """If `watch` or Ctrl-C stops it, what was found is kept, and the other entries say that they were not tried."""
    entries: list[Entry] = []
    with Progress("Synthesizing", progress) as bar, contextlib.suppress(KeyboardInterrupt):
        watcher = Watcher(bar, watch)
        for entry in results:
            entries.append(entry)
            watcher.report(len(entries) / len(targets), entry if isinstance(entry, Design) else None)
            if watcher.stopped or (isinstance(entry, Design) and STOPPED in entry.limits):
                break
    untried = NotRealizable("The search was stopped before it came to this one.", "stopped")
    return Library(targets, (*entries, *[untried] * (len(targets) - len(entries))))
