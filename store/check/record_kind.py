"""Verifying, repairing and merging the records of one table, whatever their mathematics."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from katzstore.errors import ConflictError, DamageError, InputError
from katzstore.progress import report
from katzstore.store.check.findings import NOT_CHECKED, Findings
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.failures import fault_of
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import limits
from katzstore.store.record_table import Columns, RecordTable

if TYPE_CHECKING:
    from katzstore.store.run.engine import Resources, Step

R = TypeVar("R")

# About what it takes to read and check one record.
_RECORD_SECONDS = 0.0003
_RECORDS_IN_A_REPORT = 200
_INCONCLUSIVE = "The largest recomputation that fits this machine was inconclusive."


class _Trial(Generic[R]):
    """The recomputation of some records, enlarged until it confirms or contradicts each."""

    def __init__(self, table: RecordTable[R], records: list[R], resources: "Resources") -> None:
        """It raises InputError if they cannot be computed here at all, as without PARI."""
        assert table.recompute is not None
        self.table = table
        self.machine = resources.machine
        self.name = table.name_of(table.key_of(records[0]))
        self.attempts = table.recompute(records)
        self.attempt = next(self.attempts)
        self.undecided = {table.key_of(record): record for record in records}
        self.contradicted: list[Columns] = []
        #: The latest result for each of the records.
        self.fresh: dict[Columns, R] = {}

    def step(self) -> "Step":
        """The present attempt, or InputError if that is too large for this machine."""
        from katzstore.store.run.engine import Step

        attempt = self.attempt
        limits.check(self.machine, limits.Need(attempt.cost.memory), f"Checking {self.name}")
        return Step(lambda: attempt.task, self._judge, f"computed {self.name}", attempt.cost)

    def _judge(self, results: Sequence[R]) -> list["Step"]:
        """Give the next attempt, if this one was inconclusive and that one fits."""
        computed = {self.table.key_of(fresh): fresh for fresh in results}
        for key in [key for key in self.undecided if key in computed]:
            self.fresh[key] = computed[key]
            try:
                self.table.combine(self.undecided[key], computed[key])
                if not self.attempt.confirms(self.undecided[key], computed[key]):
                    continue
            except ConflictError:
                self.contradicted.append(key)
            del self.undecided[key]
        if self.undecided:
            with suppress(StopIteration, InputError):
                self.attempt = next(self.attempts)
                return [self.step()]
        return []


@dataclass(frozen=True)
class Records(Generic[R]):
    """What `verify` and `merge` do with one table."""

    table: RecordTable[R]

    @property
    def name(self) -> str:
        """Its key in what `status` and `merge` give."""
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
        """Check the checksum of each record, and the records against each other."""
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

    def _groups(self, records: Iterable[R]) -> list[list[R]]:
        """The records that are computed again together."""
        groups = defaultdict(list)
        for record in records:
            groups[self.table.key_of(record)[: self.table.recomputed_together]].append(record)
        return list(groups.values())

    def _run(self, steps: list["Step"], resources: "Resources") -> None:
        from katzstore.store.run.engine import run

        run(steps, resources, f"computing {self.table.plural} again")

    def verify_deep(self, catalog: Catalog, findings: Findings, resources: "Resources") -> None:
        """Check the mathematics of what the audit found sound."""
        if self.table.recompute is None:
            return
        records = self._sound(catalog, findings)
        trials = []
        unchecked: Counter[str] = Counter()
        for group in self._groups(records):
            try:
                trials.append(_Trial(self.table, group, resources))
            except InputError as error:
                unchecked[str(error)] += len(group)
        self._run([trial.step() for trial in trials], resources)
        for trial in trials:
            unchecked[_INCONCLUSIVE] += len(trial.undecided)
            for key in trial.contradicted:
                name = self.table.name_of(key)
                fault = f"The catalog is wrong at {name}: computing it again differs."
                findings.faults[self.name][key] = fault
        if decided := len(records) - unchecked.total():
            findings.checked.append(f"{self.table.described(decided)}, computed again from nothing")
        for reason, count in unchecked.items():
            if count:
                findings.checked.append(f"{NOT_CHECKED} {self.table.described(count)}. {reason}")

    def _recomputed(self, faulty: list[Columns], resources: "Resources") -> list[R]:
        """Fresh records for those of these that are still readable, and not too large."""
        if self.table.recompute is None:
            return []
        readable = []
        for stored in faulty:
            with suppress(DamageError):
                readable.append(self.table.unchecked(stored))
        trials = []
        steps = []
        for group in self._groups(readable):
            with suppress(InputError):
                trials.append(_Trial(self.table, group, resources))
                steps.append(trials[-1].step())
        self._run(steps, resources)
        return [fresh for trial in trials for fresh in trial.fresh.values()]

    def repair(self, writer: Writer, findings: Findings, resources: "Resources") -> list[str]:
        """Compute again, or else drop, what was found wrong, and list what was done."""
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
            if self.table.is_needless is None or not self.table.is_needless(ours, record):
                yield record

    def adds_to(self, ours: Catalog, theirs: Catalog) -> bool:
        """Whether `merge` may change our catalog. It raises what that would, and writes nothing."""
        improved = self.table.improved(ours, self._differing(ours, theirs, "compared"))
        if improved:
            self.table.require_free_name(ours)
        return bool(improved)

    def merge(self, writer: Writer, source: Catalog) -> int:
        """Add what an audited catalog knows, and count the results that are new or better."""
        return self.table.add(writer, self._differing(writer, source, "merged"))
