"""Verifying, repairing and merging the records of one table, whatever their mathematics."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, TypeVar

from katzstore.errors import ConflictError, DamageError, InputError
from katzstore.progress import notice, report
from katzstore.store.check.findings import Findings
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import fault_of
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import limits
from katzstore.store.record_table import Columns, Recomputation, RecordTable

if TYPE_CHECKING:
    from katzstore.store.run.engine import Resources, Step

R = TypeVar("R")

# About what it takes to read and check one record.
_RECORD_SECONDS = 0.0005
_RECORDS_IN_A_REPORT = 200


@dataclass
class _Trial(Generic[R]):
    """The recomputation of one record, enlarged until it confirms or contradicts it."""

    table: RecordTable[R]
    stored: R
    attempts: Iterator[Recomputation[R]]
    resources: "Resources"
    #: The result of the last attempt.
    fresh: R | None = None
    is_confirmed: bool = False
    is_contradicted: bool = False

    def first_step(self) -> "Step":
        """It raises InputError if even that is too large for this machine."""
        attempt = next(self.attempts)
        what = f"Checking {self.table.place(self.table.key_of(self.stored))}"
        limits.check(self.resources.machine, limits.Need(attempt.cost.memory), what)
        return self._step(attempt)

    def _step(self, attempt: Recomputation[R]) -> "Step":
        from katzstore.store.run.engine import Step

        description = f"computed {self.table.place(self.table.key_of(self.stored))}"
        return Step(lambda: attempt.task, partial(self._judge, attempt), description, attempt.cost)

    def _judge(self, attempt: Recomputation[R], fresh: R) -> list["Step"]:
        """Give the next attempt, if this one was inconclusive and that one fits."""
        self.fresh = fresh
        try:
            self.table.combine(self.stored, fresh)
            self.is_confirmed = attempt.confirms(fresh)
        except ConflictError:
            self.is_contradicted = True
        larger = None if self.is_confirmed or self.is_contradicted else next(self.attempts, None)
        if larger and not limits.obstacle(self.resources.machine, limits.Need(larger.cost.memory)):
            return [self._step(larger)]
        return []


@dataclass(frozen=True)
class Records(Generic[R]):
    """The `ResultKind` of a `RecordTable`."""

    table: RecordTable[R]

    @property
    def name(self) -> str:
        return self.table.name

    def _key(self, stored: Columns) -> Columns:
        return stored[: len(self.table.key)]

    def _reporting(self, verb: str, records: Sequence[Columns]) -> Iterator[Columns]:
        """The same records, with reports of progress if they are many."""
        total = len(records)
        for done, stored in enumerate(records):
            if total > _RECORDS_IN_A_REPORT and done % _RECORDS_IN_A_REPORT == 0:
                news = f"{verb} {done:,} of {self.table.described(total)}"
                report(news, done * _RECORD_SECONDS, total * _RECORD_SECONDS)
            yield stored

    def _sound(self, catalog: Catalog, findings: Findings) -> list[R]:
        """The records that no check has found wrong."""
        faults = findings.faults[self.name]
        records = self.table.stored(catalog)
        return [self.table.checked(stored) for stored in records if self._key(stored) not in faults]

    def audit(self, catalog: Catalog, findings: Findings) -> None:
        try:
            records = self.table.stored(catalog)
        except DamageError as error:
            findings.structure.append(fault_of(error))
            return
        for stored in self._reporting("checked", records):
            with findings.noting(self.name, self._key(stored)):
                self._audit_record(catalog, stored, findings)
        if records:
            findings.checked.append(f"the checksums of {self.table.described(len(records))}")

    def _audit_record(self, catalog: Catalog, stored: Columns, findings: Findings) -> None:
        record = self.table.checked(stored)
        try:
            # The audit of the other table names any damage there.
            with suppress(DamageError):
                self.table.cross_check(catalog, record)
        except ConflictError as error:
            findings.faults[self.name][self._key(stored)] = fault_of(error)

    def _trial(self, record: R, resources: "Resources") -> _Trial[R]:
        assert self.table.recompute is not None
        return _Trial(self.table, record, self.table.recompute(record), resources)

    def _run(self, steps: list["Step"], resources: "Resources") -> None:
        from katzstore.store.run.engine import run

        run(steps, resources, f"computing {self.table.plural} again")

    def verify_deep(self, catalog: Catalog, findings: Findings, resources: "Resources") -> None:
        if self.table.recompute is None:
            return
        trials = [self._trial(record, resources) for record in self._sound(catalog, findings)]
        self._run([trial.first_step() for trial in trials], resources)
        undecided = 0
        for trial in trials:
            key = self.table.key_of(trial.stored)
            place = self.table.place(key)
            if trial.is_contradicted:
                fault = f"The catalog is wrong at {place}: computing it again differs."
                findings.faults[self.name][key] = fault
            elif not trial.is_confirmed:
                undecided += 1
                notice(f"Computing {place} again neither confirmed nor contradicted it.")
        if len(trials) > undecided:
            decided = self.table.described(len(trials) - undecided)
            findings.checked.append(f"{decided}, computed again from nothing")
        if undecided:
            findings.checked.append(
                f"but not all of {self.table.described(undecided)}, as the largest recomputation "
                "that fits this machine was inconclusive"
            )

    def _recomputed(self, faulty: list[Columns], resources: "Resources") -> list[R]:
        """Fresh records for those of these that are still readable, and not too large."""
        if self.table.recompute is None:
            return []
        trials = []
        steps = []
        for stored in faulty:
            with suppress(DamageError, InputError):
                trials.append(self._trial(self.table.unchecked(stored), resources))
                steps.append(trials[-1].first_step())
        self._run(steps, resources)
        return [trial.fresh for trial in trials if trial.fresh is not None]

    def repair(self, writer: Writer, findings: Findings, resources: "Resources") -> list[str]:
        faults = findings.faults[self.name]
        if not faults:
            return []
        faulty = [stored for stored in self.table.stored(writer) if self._key(stored) in faults]
        fresh = self._recomputed(faulty, resources)
        sound = self._sound(writer, findings)
        # A damaged key may match no query, so the whole table is written again.
        with writer.transaction():
            writer.delete(self.name)
            self.table.write(writer, [*sound, *fresh])
        counts = {
            "recomputed {}": len(fresh),
            "dropped {}": len(faulty) - len(fresh),
            "accepted the loss of {}, computed again on request": len(faults) - len(faulty),
        }
        return [text.format(self.table.described(n)) for text, n in counts.items() if n > 0]

    def _differing(self, ours: Catalog, theirs: Catalog, verb: str) -> Iterator[R]:
        """Their records, but for those that we have just as they are, or do not need."""
        same = set(self.table.stored(ours))
        differing = [stored for stored in self.table.stored(theirs) if stored not in same]
        for stored in self._reporting(verb, differing):
            record = self.table.checked(stored)
            if self.table.is_spare is None or not self.table.is_spare(ours, record):
                yield record

    def adds_to(self, ours: Catalog, theirs: Catalog) -> bool:
        improved = self.table.improved(ours, self._differing(ours, theirs, "compared"))
        if improved:
            self.table.require_free_name(ours)
        return bool(improved)

    def merge(self, writer: Writer, source: Catalog) -> int:
        return self.table.add(writer, self._differing(writer, source, "merged"))
