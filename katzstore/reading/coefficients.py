"""A user's power series, in whatever form it is at hand, as residues modulo p^C."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from katzstore.errors import InputError
from katzstore.reading.characters import decode
from katzstore.reading.objects import read_object
from katzstore.reading.text import read_text
from katzstore.reading.values import Flaw

MAX_BYTES = 32 << 20
_SHOWN_TERMS = 5


class _Form(Protocol):
    def q_expansion(self, prec: int, /) -> Any: ...


Coefficients = str | bytes | Iterable[Any] | _Form


class Residues(NamedTuple):
    """The coefficients that are needed, and how the input was understood."""

    values: list[int]
    notes: tuple[str, ...]
    first_terms: str
    #: How many coefficients the input gives, from q^0. Of an endless one, those that are needed.
    terms_read: int

    def summary(self) -> str:
        used = f", of which {len(self.values):,} are needed" * (self.terms_read > len(self.values))
        return f"Coefficients read: {self.terms_read:,}{used}. The series is {self.first_terms}."


def _short(number: int) -> str:
    digits = str(Decimal(number))  # which has no limit on digits
    return digits if len(digits) <= 14 else f"{digits[:6]}…{digits[-6:]}"


def _first_terms(values: list[int | Fraction]) -> str:
    """
    >>> _first_terms([0, -1, Fraction(3, 7), 0, 10**20])
    '-q + 3/7*q^2 + 100000…000000*q^4 + O(q^5)'
    """
    terms = [(n, a) for n, a in enumerate(values) if a]
    text = ""
    for n, a in terms[:_SHOWN_TERMS]:
        size = f"{_short(abs(a.numerator))}/{_short(a.denominator)}".removesuffix("/1")
        power = "q" if n == 1 else f"q^{n}"
        text += " - " if a < 0 else " + "
        text += size if n == 0 else power if size == "1" else f"{size}*{power}"
    text += " + ..." * (len(terms) > _SHOWN_TERMS) + f" + O(q^{len(values)})"
    return "-" * (text[1] == "-") + text[3:]


def residues(
    p: int, precision: int, count: int, source: Coefficients, start: int | None = None
) -> Residues:
    """The first `count` coefficients modulo p^precision. Only a polynomial is padded with zeros.

    `start` is the power of q of the first value of a list, which has zeros below it.

    >>> residues(5, 2, 3, "Mod(1, 125) - 1/2*x^2 + O(x^9)").values
    [1, 0, 12]
    >>> residues(5, 2, 3, b"n;a_n\\r\\n1;1\\r\\n2;-24\\r\\n", start=1).first_terms
    'q - 24*q^2 + O(q^3)'
    """
    if isinstance(source, bytearray | memoryview):
        source = bytes(source)
    if isinstance(source, str | bytes):
        if len(source) > MAX_BYTES:
            raise InputError(f"A series is limited to {MAX_BYTES >> 20} MiB. Give fewer terms.")
        found = read_text(
            p, precision, source if isinstance(source, str) else decode(source), start
        )
    else:
        found = read_object(p, precision, count, source, start)
    numbers = []
    for n in range(count if found.end is None else min(count, found.end)):
        if isinstance(value := found.terms.get(n, 0), Flaw):
            raise InputError(value.message)
        numbers.append(value)
    if len(numbers) < count:
        raise InputError(
            f"Too few terms: the input ends before q^{len(numbers)}, with {len(numbers)} "
            f"coefficients, and {count} are needed (up to q^{count - 1}). Give more, or lower n."
            + "".join(f" {note.rstrip('.')}." for note in found.notes[-3:])
        )
    modulus: int = p**precision
    values = [a.numerator * pow(a.denominator, -1, modulus) % modulus for a in numbers]
    return Residues(values, found.notes, _first_terms(numbers), found.end or count)
