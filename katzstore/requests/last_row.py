"""The last row of a request, given as `i_max` or as a number of periods."""

from dataclasses import dataclass

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hints import spelt


def period(p: int) -> int:
    """The p(p+1) rows of one period."""
    return p * (p + 1)


@dataclass(frozen=True)
class LastRow:
    """At most one of the two is given. Periods mean another row for each prime."""

    i_max: int | None = None
    periods: int | None = None

    def of(self, p: int) -> int | None:
        """The row for this prime, or None if the command is to choose.

        >>> LastRow(periods=2).of(13)
        364
        """
        if self.periods is None:
            return self.i_max
        rows = self.periods * period(p)
        return arguments.row(rows, f"For p = {p}, the last row periods·p(p+1)")

    def required(self, p: int) -> int:
        """The row for this prime, in a command that has no default."""
        i_max = self.of(p)
        if i_max is None:
            raise InputError(f"Give the last row, as {spelt('i_max')} or as {spelt('periods')}.")
        return i_max


def checked_last_row(i_max: object, periods: object) -> LastRow:
    last = LastRow(
        i_max=arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW),
        periods=arguments.optional(periods, "periods", 1, arguments.MAX_ROW),
    )
    if last.i_max is not None and last.periods is not None:
        raise InputError(f"Give {spelt('i_max')} or {spelt('periods')}, and not both.")
    return last
