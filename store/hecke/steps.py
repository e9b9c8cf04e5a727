"""Attempts at records of U_p as steps of the engine: batches, and the generators that they read."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

from katzstore.arithmetic.printing import counted
from katzstore.hecke import costs, plans
from katzstore.hecke.plans import GeneratorSpec
from katzstore.hecke.targets import Attempt, generators_of
from katzstore.progress import notice
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.solvers.interface import Cost
from katzstore.store.disk.files import Staging
from katzstore.store.disk.inventory import GENERATORS, ArraySpec, stored_generators
from katzstore.store.plan.limits import Need, obstacle
from katzstore.store.run.engine import Resources, Step

if TYPE_CHECKING:
    from katzstore.store.disk.arrays import Stored
    from katzstore.store.run.array_cache import ArrayCache

#: A batch is committed as a whole. It begins no attempt after this long, whatever was estimated.
LONGEST_BATCH_SECONDS = 1.0
# It is planned for less, so that most batches end in one go.
_PLANNED_FRACTION = 0.5
# What the writer takes to commit a batch, and each record in it.
_COMMIT_SECONDS = 0.005
_RECORD_SECONDS = 0.0002
# Each enlargement is announced as it begins, if at most so many spaces are computed.
_MOST_ANNOUNCED = 20


def _build_generators(spec: GeneratorSpec, staging: Staging | None) -> Stored:
    """The task that makes the q-expansions of the generators of level N."""
    from katzstore.hecke.generators import expansions
    from katzstore.store.disk.arrays import encode

    return encode(_array_spec(spec), expansions(spec), staging)


def _compute_batch(attempts: Sequence[Attempt], array: Stored | None, seconds: float) -> list[Any]:
    """The task of a batch: the values of the attempts that begin within so many seconds."""
    end = time.monotonic() + seconds
    from katzstore.hecke.generators import Generators

    generators = None
    if array is not None:
        stored = array.record.array_spec
        limbs = array.read()
        spec = GeneratorSpec(stored.p, stored.level, stored.precision, length=limbs.shape[1])
        generators = Generators(spec, limbs)
    values = []
    for attempt in attempts:
        values.append(attempt.compute(generators))
        if time.monotonic() >= end:
            break
    return values


def _array_spec(spec: GeneratorSpec) -> ArraySpec:
    return ArraySpec(spec.p, GENERATORS, spec.digits, spec.length, level=spec.level)


def _in_a_process(cost: Cost) -> Cost:
    return cost._replace(memory=PROCESS_BYTES + cost.memory)


def need_of(attempts: Sequence[Attempt], held: int) -> Need:
    """The least memory and disk for these attempts and their generators."""
    estimates = [attempt.cost for attempt in attempts]
    estimates += map(costs.generators_cost, generators_of(attempts).values())
    return Need(
        task=PROCESS_BYTES + max(cost.memory for cost in estimates),
        held=held,
        disk=sum(cost.disk for cost in estimates),
    )


def described(attempts: Sequence[Attempt]) -> str:
    """In words: "20 slopes for p = 5, k = 4", or "20 slopes for p = 5, in 3 weights"."""
    space, target, _, _ = attempts[0]
    if len(attempts) == 1:
        return f"{target} for {space}"
    level = f", N = {space.level}" if space.level > 1 else ""
    weights = counted(len(attempts), "component" if space.boundary else "weight")
    return f"{target} for p = {space.p}{level}, in {weights}"


def by_level(attempts: Sequence[Attempt]) -> Iterator[list[Attempt]]:
    """The attempts of each prime and level, with those of a component together."""
    ordered = sorted(attempts, key=Attempt.order)
    for _, group in groupby(ordered, lambda attempt: (attempt.space.p, attempt.space.level)):
        yield list(group)


def _batches(attempts: Sequence[Attempt], most_seconds: float) -> Iterator[list[Attempt]]:
    batch: list[Attempt] = []
    seconds = 0.0
    for attempt in attempts:
        seconds += attempt.cost.seconds + _RECORD_SECONDS
        if batch and seconds > most_seconds:
            yield batch
            batch = []
            seconds = attempt.cost.seconds
        batch.append(attempt)
    yield batch


def _seconds(attempts: Sequence[Attempt]) -> float:
    computing = sum(attempt.cost.seconds for attempt in attempts)
    return computing + _COMMIT_SECONDS + _RECORD_SECONDS * len(attempts)


@dataclass
class Planner:
    """It makes the steps for some attempts, and the further ones that each batch calls for."""

    resources: Resources
    #: The bytes that the writer holds meanwhile.
    held: int
    #: The arrays of a prime.
    cache_of: Callable[[int], ArrayCache]
    #: It commits the values of the first attempts of a batch.
    keep: Callable[[Sequence[Attempt], Sequence[Any]], None]
    #: The last attempts that did not meet their targets, by the reason why no other followed.
    given_up: dict[str, list[Attempt]] = field(default_factory=dict)
    #: By prime and level, the steps that build generators.
    _building: dict[tuple[int, int], dict[GeneratorSpec, Step]] = field(default_factory=dict)
    _spaces: int = 0

    def first_steps(self, attempts: Sequence[Attempt]) -> list[Step]:
        """The longest go first, so that the workers end together.

        Under a time limit the shortest do, so that it leaves out as few as it can.
        """
        self._spaces += len(attempts)
        groups = sorted(by_level(attempts), key=self._urgency)
        return [step for group in groups for step in self.steps(group)]

    def _urgency(self, attempts: Sequence[Attempt]) -> float:
        longest = max(attempt.cost.seconds for attempt in attempts)
        return -longest if self.resources.time_limit is None else longest

    def steps(self, attempts: Sequence[Attempt]) -> list[Step]:
        """For attempts of one prime and level. Their generators are built once, if at all."""
        spec = next(iter(generators_of(attempts).values()), None)
        new_steps: list[Step] = []
        needs: tuple[Step, ...] = ()
        if spec is not None and self._stored(spec) is None:
            planned = self._building.setdefault((spec.p, spec.level), {})
            needs = tuple(step for other, step in planned.items() if other.serves(spec))[:1]
            if not needs:
                planned[spec] = self._generators_step(spec)
                needs = (planned[spec],)
                new_steps += needs
        batches = _batches(attempts, _PLANNED_FRACTION * LONGEST_BATCH_SECONDS)
        for n, batch in enumerate(sorted(batches, key=self._urgency)):
            shared = batch[0].shared_seconds() if n == 0 else 0
            new_steps.append(self._batch_step(batch, spec, needs, shared))
        return new_steps

    def _stored(self, spec: GeneratorSpec) -> Stored | None:
        """As many terms as are needed of the least stored generators that serve."""
        cache = self.cache_of(spec.p)
        record = stored_generators(cache.records, _array_spec(spec))
        serving = (array for array in cache.arrays if array.record == record)
        return next((array.excerpt(range(spec.length)) for array in serving), None)

    def _generators_step(self, spec: GeneratorSpec) -> Step:
        cache = self.cache_of(spec.p)

        def make_task() -> Callable[[], Stored]:
            staging = None if cache.directory is None else cache.directory.staging()
            return partial(_build_generators, spec, staging)

        description = f"built the generators for p = {spec.p}, N = {spec.level}"
        return Step(make_task, cache.put, description, _in_a_process(costs.generators_cost(spec)))

    def _batch_step(
        self,
        batch: Sequence[Attempt],
        spec: GeneratorSpec | None,
        needs: tuple[Step, ...] = (),
        shared_seconds: float = 0,
    ) -> Step:
        enlargement = batch[0].enlargement
        what = described(batch)
        if enlargement:
            what += f", with enlargement {enlargement} of at most {plans.ENLARGEMENTS}"

        def make_task() -> Callable[[], list[Any]]:
            if enlargement and self._spaces <= _MOST_ANNOUNCED:
                notice(f"A larger matrix is needed. Trying {what}.")
            seconds = min(LONGEST_BATCH_SECONDS, self.resources.seconds_left())
            return partial(_compute_batch, batch, spec and self._stored(spec), seconds)

        def keep(values: list[Any]) -> list[Step]:
            self.keep(batch, values)
            done = zip(batch, values, strict=False)
            unmet = [attempt for attempt, value in done if not attempt.is_met_by(value)]
            # What the clock cut off is halved, so that other workers can share it.
            rest = batch[len(values) :]
            halves = rest[: len(rest) // 2], rest[len(rest) // 2 :]
            return self._enlarging(unmet) + [self._batch_step(h, spec) for h in halves if h]

        memory = max(attempt.cost.memory for attempt in batch)
        cost = Cost(
            _seconds(batch) + shared_seconds, memory, sum(attempt.cost.disk for attempt in batch)
        )
        return Step(make_task, keep, f"worked on {what}", _in_a_process(cost), needs)

    def _enlarging(self, unmet: Sequence[Attempt]) -> list[Step]:
        """The steps that try these again with larger matrices, as far as the limits allow."""
        larger = []
        for attempt in unmet:
            if reason := self._reason_to_stop(attempt):
                self.given_up.setdefault(reason, []).append(attempt)
            else:
                larger.append(attempt.enlarged())
        return self.steps(larger) if larger else []

    def _reason_to_stop(self, attempt: Attempt) -> str | None:
        if attempt.enlargement >= plans.ENLARGEMENTS:
            return f"the matrix is enlarged at most {counted(plans.ENLARGEMENTS, 'time')}"
        larger = attempt.enlarged()
        if reason := obstacle(self.resources.machine, need_of([larger], self.held)):
            return f"a larger matrix does not fit: {reason}"
        seconds = larger.cost.seconds + larger.shared_seconds()
        if seconds > max(LONGEST_BATCH_SECONDS, self.resources.seconds_left()):
            return "a larger matrix would take longer than the time that is left"
        return None
