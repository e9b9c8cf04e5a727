"""Obtaining records of U_p of any kind: what is stored is read, and only the rest is computed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from katzstore.arithmetic.printing import printable_tuple
from katzstore.hecke import pari
from katzstore.hecke.eigenforms.target import EigenTarget
from katzstore.hecke.results import HeckeSeries
from katzstore.hecke.targets import Attempt, SeriesTarget, SlopesTarget, Target, Value
from katzstore.modular.space import Space
from katzstore.progress import notice
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading, writing
from katzstore.store.disk.writer import Writer
from katzstore.store.hecke import tables, unfinished
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.hecke.steps import Planner, by_level, described, need_of
from katzstore.store.plan import limits
from katzstore.store.run import engine

# What the writer holds for each space: its key, plan and result, and so many times its record.
_SPACE_BYTES = 1200
_BYTES_FOR_A_STORED_BYTE = 4
# Under a time limit, work begins once planning has taken this fraction of it.
_PLANNING_FRACTION = 0.1
# So many spaces are planned in any case.
_ALWAYS_PLANNED = 500


class Storage(NamedTuple):
    """How the values of one kind of target are read from a catalog, and added to it."""

    read: Callable[[Catalog, Collection[Space]], dict[Space, Any]]
    add: Callable[[Writer, Mapping[Space, Any]], object]


def _read_series(catalog: Catalog, spaces: Collection[Space]) -> dict[Space, HeckeSeries]:
    return {
        space: HeckeSeries(
            space.p, space.weight, precision, printable_tuple(residues), False, space.level
        )
        for space, (precision, residues) in tables.series_of_spaces(catalog, spaces).items()
    }


def _add_series(writer: Writer, values: Mapping[Space, HeckeSeries]) -> None:
    series = {space: tables.Series(s.precision, s.coefficients) for space, s in values.items()}
    tables.add_series(writer, series)


STORAGE: dict[type, Storage] = {
    SlopesTarget: Storage(tables.polygons_of, tables.add_polygons),
    SeriesTarget: Storage(_read_series, _add_series),
    EigenTarget: Storage(
        lambda catalog, spaces: {space: tables.eigenforms_of(catalog, space) for space in spaces},
        tables.add_eigenforms,
    ),
}


def _kind(targets: Mapping[Space, Target[Any]]) -> type:
    return type(next(iter(targets.values())))


def _unmet(targets: Mapping[Space, Target[Value]], known: Mapping[Space, Value]) -> list[Space]:
    return [
        space
        for space, target in targets.items()
        if space not in known or not target.is_met_by(space, known[space])
    ]


def _held_bytes(attempts: Sequence[Attempt], spaces: int) -> int:
    """What the writer holds for so many spaces, if their records are like those of the attempts."""
    record_bytes = sum(attempt.cost.disk for attempt in attempts) // len(attempts)
    return spaces * (_SPACE_BYTES + _BYTES_FOR_A_STORED_BYTE * record_bytes)


def _check_fit(resources: engine.Resources, attempts: Sequence[Attempt], spaces: int) -> None:
    """Raise InputError unless the attempts fit, with the greatest count or precision that does."""
    if any(attempt.space.level > 1 for attempt in attempts):
        pari.require()
    held = _held_bytes(attempts, spaces)
    need = need_of(attempts, held)
    if limits.obstacle(resources.machine, need) is None:
        return
    largest = max(attempts, key=lambda attempt: attempt.cost.memory)
    name = largest.target.size_field

    def need_at(value: int) -> limits.Need:
        target: Any = largest.target
        target = replace(target, **{name: value})
        resized = [Attempt.of(attempt.space, target) for attempt in attempts]
        return need_of(resized, _held_bytes(resized, spaces))

    value = getattr(largest.target, name)
    has_advice = value is not None and len(attempts) <= _ALWAYS_PLANNED
    size = limits.Size(f"--{name}", value, need_at) if has_advice else None
    others = f", as one of {spaces:,} results," if spaces > 1 else ""
    limits.check(resources.machine, need, f"Computing {described([largest])}{others}", size)


class Computing(ExitStack):
    """The clock, the workers and the lock of one command. The last two are taken when needed."""

    def __init__(self, path: Path, command: str, **running: Any) -> None:
        """`running` are the user's keywords for `engine.resources_for`."""
        super().__init__()
        self._path = path
        self._command = command
        self._running = running
        self._request: tuple[Sequence[Space], Mapping[str, Any]] | None = None
        self._writer: Writer | None = None
        self.resources = self.enter_context(engine.resources_for(path, has_work=False, **running))
        #: The spaces on which this command has worked.
        self.computed: set[Space] = set()

    def remember(self, spaces: Sequence[Space], **options: Any) -> None:
        """If there turns out to be work, `status` shows this request until it is finished."""
        self._request = spaces, options

    def stored(self, kind: type, spaces: Collection[Space]) -> dict[Space, Any]:
        """The values that the store has for this class of targets, be they enough or not."""
        if self._writer is not None:
            return STORAGE[kind].read(self._writer, spaces)
        with reading(self._path) as view:
            return STORAGE[kind].read(view.catalog, spaces)

    def obtain(self, targets: Mapping[Space, Target[Value]]) -> dict[Space, Value]:
        """What the store has once these targets of one class are met, or the limits are reached.

        A refusal comes before the store is created. With nothing to do it is not even locked.
        """
        if not targets:
            return {}
        known = self.stored(_kind(targets), targets)
        missing = _unmet(targets, known)
        while missing and not self.resources.is_out_of_time():
            if self._writer is None:
                self._find_workers()
            attempts = self._first_attempts(targets, missing)
            missing = missing[len(attempts) :]
            _check_fit(self.resources, attempts, len(targets))
            held = _held_bytes(attempts, len(targets))
            writer = self._writer or self._lock()
            # Another command may have done some of the work before this one had the lock.
            planned = {attempt.space: attempt.target for attempt in attempts}
            known |= self.stored(_kind(targets), planned)
            unmet = set(_unmet(planned, known))
            self._run(writer, [each for each in attempts if each.space in unmet], held, known)
        return known

    def _find_workers(self) -> None:
        resources = self.enter_context(engine.resources_for(self._path, **self._running))
        self.resources = replace(resources, started=self.resources.started)

    def _first_attempts(
        self, targets: Mapping[Space, Target[Any]], missing: Sequence[Space]
    ) -> list[Attempt]:
        """One for each missing space, or for the first ones if time is too short to plan all."""
        seconds_left = self.resources.seconds_left
        stop_at = (1 - _PLANNING_FRACTION) * seconds_left()
        attempts: list[Attempt] = []
        for space in missing:
            is_late = self.resources.time_limit is not None and seconds_left() <= stop_at
            if is_late and len(attempts) >= _ALWAYS_PLANNED:
                break
            attempts.append(Attempt.of(space, targets[space]))
        return attempts

    def _lock(self) -> Writer:
        self._writer = self.enter_context(writing(self._path, self._command))
        self.push(self._forget_finished)
        if self._request is not None:
            spaces, options = self._request
            unfinished.remember(self._writer, self._command, spaces, **options)
        return self._writer

    def _forget_finished(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None and self._writer is not None:
            unfinished.forget_finished(self._writer)

    def _run(
        self, writer: Writer, attempts: Sequence[Attempt], held: int, known: dict[Space, Any]
    ) -> None:
        """Commit each batch as it ends, and bring `known` up to date."""
        from katzstore.store.run.array_cache import store_cache

        def keep(batch: Sequence[Attempt], values: Sequence[Any]) -> None:
            storage = STORAGE[type(batch[0].target)]
            done = list(zip(batch, values, strict=False))
            new = {attempt.space: value for attempt, value in done}
            storage.add(writer, new)
            self.computed.update(new)
            # An earlier attempt may have certified more than one that fell short.
            short = [attempt.space for attempt, value in done if not attempt.is_met_by(value)]
            known.update(new | storage.read(writer, short))

        planner = Planner(self.resources, held, cache(partial(store_cache, writer)), keep)
        engine.run(planner.first_steps(attempts), self.resources, self._command, held)
        for reason, last_attempts in planner.given_up.items():
            for group in by_level(last_attempts):
                notice(f"Could not certify {described(group)}, as {reason}.")

    def estimates(self, targets: Mapping[Space, Target[Any]]) -> list[HeckeEstimate]:
        """What `obtain` would do for each prime and level, whether that has work or not."""
        from katzstore.store.run.array_cache import view_cache

        missing = _unmet(targets, self.stored(_kind(targets), targets))
        attempts = [Attempt.of(space, targets[space]) for space in missing]
        held = 0
        if attempts:
            _check_fit(self.resources, attempts, len(targets))
            held = _held_bytes(attempts, len(targets))
        groups: dict[tuple[int, int], list[Attempt]] = {(s.p, s.level): [] for s in targets}
        for attempt in attempts:
            groups[attempt.space.p, attempt.space.level].append(attempt)

        with reading(self._path) as view:
            cache_of = cache(partial(view_cache, view))
            planner = Planner(self.resources, held, cache_of, keep=lambda batch, values: None)
            steps = {key: planner.first_steps(group) for key, group in groups.items()}
        all_steps = [step for some in steps.values() for step in some]
        usage = engine.estimate(all_steps, self.resources, held)
        work = sum(step.cost.seconds for step in all_steps)
        return [
            HeckeEstimate(
                p=p,
                weights=tuple(attempt.space.weight for attempt in group),
                jobs=usage.jobs,
                seconds=ceil(sum(usage.seconds * s.cost.seconds / work for s in steps[p, level])),
                memory_bytes=usage.memory if group else 0,
                disk_bytes=sum(step.cost.disk for step in steps[p, level]),
                level=level,
                slow_weights=tuple(a.space.weight for a in group if a.target.may_be_slow(a.space)),
            )
            for (p, level), group in groups.items()
        ]
