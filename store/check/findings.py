"""What a check of a store has looked at, and what it has found wrong."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from katzstore.arithmetic.printing import counted
from katzstore.errors import DamageError
from katzstore.store.disk.failures import damage, fault_of

if TYPE_CHECKING:
    from katzstore.store.disk.arrays import Stored

#: The beginning of a phrase in `Findings.checked` about a check that could not be made.
NOT_CHECKED = "not checked:"

#: Keys of `Findings.faults`. A row's records lie in several tables, and count as one.
RANGES = "primes"
WEIGHT_SETS = "weight_sets"
ROWS = "summaries"
MINIMA = "minima"
MANIFEST = "manifest"

#: By the key of a record in its table, a sentence that says what is wrong with it.
Faults = dict[Any, str]


@dataclass
class Findings:
    """Each check adds to these."""

    #: Faults of the catalog as a file. With one of these, nothing else was looked at.
    structure: list[str] = field(default_factory=list)
    #: The faults of single records, by the name of their table.
    faults: defaultdict[str, Faults] = field(default_factory=lambda: defaultdict(dict))
    #: The arrays whose files were read, and are as the catalog says.
    arrays: "list[Stored]" = field(default_factory=list)
    #: A phrase for each check that was made.
    checked: list[str] = field(default_factory=list)

    @property
    def bad_arrays(self) -> Faults:
        return self.faults["arrays"]

    @property
    def sound_arrays(self) -> "list[Stored]":
        """Those that no later check has found wrong."""
        return [array for array in self.arrays if array.record.name not in self.bad_arrays]

    @property
    def problems(self) -> list[str]:
        """Every fault."""
        problems = list(self.structure)
        for faults in self.faults.values():
            problems += faults.values()
        # A contradiction is the fault of both its records.
        return list(dict.fromkeys(problems))

    @contextmanager
    def noting(self, table: str, key: object) -> Iterator[None]:
        """Note the damage that is met meanwhile as the fault of this record, and go on."""
        try:
            yield
        except DamageError as error:
            self.faults[table][key] = fault_of(error)

    def require_sound(self, consequence: str) -> None:
        """Raise DamageError with the first fault, after a sentence on what was not done."""
        if not self.problems:
            return
        first, *others = self.problems
        text = f"{consequence} {first}".strip()
        if others:
            text += f" (And {counted(len(others), 'other fault')}.)"
        raise damage(text)
