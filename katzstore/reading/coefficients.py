"""A user's power series, in whatever form it is at hand, as residues modulo p^C."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from katzstore.arithmetic.printing import counted
from katzstore.errors import InputError
from katzstore.reading.values import Flaw, Parsed

_MIB = 2**20
MAX_BYTES = 32 * _MIB

_SHOWN_TERMS = 5
_SHOWN_NOTES = 3
_SHOWN_DIGITS = 14
_DIGITS_AT_EACH_END = 6


class _Form(Protocol):
    """A modular form of SageMath."""

    def q_expansion(self, prec: int, /) -> Any: ...


class _Eigenform(Protocol):
    """A result of `eigenforms`."""

    @property
    def reason(self) -> str | None: ...


Coefficients = str | bytes | Iterable[Any] | _Form | _Eigenform


class Residues(NamedTuple):
    """The coefficients that are needed, and how the input was understood."""

    values: list[int]
    notes: tuple[str, ...]
    first_terms: str
    #: How many coefficients the input gives, from q^0. Of an endless one, those that are needed.
    terms_read: int

    def summary(self) -> str:
        """One line that tells the user what was read."""
        read = f"Coefficients read: {self.terms_read:,}"
        needed = len(self.values)
        if self.terms_read > needed:
            verb = "is" if needed == 1 else "are"
            read += f", of which {needed:,} {verb} needed"
        return f"{read}. The series is {self.first_terms}."


def _short(number: int) -> str:
    """A natural number, with the middle of a long one left out."""
    digits = str(Decimal(number))  # which has no limit on digits
    if len(digits) <= _SHOWN_DIGITS:
        return digits
    return f"{digits[:_DIGITS_AT_EACH_END]}…{digits[-_DIGITS_AT_EACH_END:]}"


def _unsigned_term(a: int | Fraction, n: int) -> str:
    """|a|·q^n."""
    size = _short(abs(a.numerator))
    if a.denominator != 1:
        size += f"/{_short(a.denominator)}"
    if n == 0:
        return size
    power = "q" if n == 1 else f"q^{n}"
    return power if size == "1" else f"{size}*{power}"


def _first_terms(values: list[int | Fraction]) -> str:
    """How the series with these coefficients begins.

    >>> _first_terms([0, -1, Fraction(3, 7), 0, 10**20])
    '-q + 3/7*q^2 + 100000…000000*q^4 + O(q^5)'
    """
    terms = [(n, a) for n, a in enumerate(values) if a]
    summands = []
    for n, a in terms[:_SHOWN_TERMS]:
        sign = "-" if a < 0 else ""
        summands.append(sign + _unsigned_term(a, n))
    if len(terms) > _SHOWN_TERMS:
        summands.append("...")
    summands.append(f"O(q^{len(values)})")
    return " + ".join(summands).replace("+ -", "- ")


def _read(p: int, precision: int, count: int, source: Coefficients, start: int | None) -> Parsed:
    """The coefficients in a text or an object. The readers are slow to import."""
    if isinstance(source, bytearray | memoryview):
        source = bytes(source)
    if not isinstance(source, str | bytes):
        from katzstore.reading.objects import ObjectReader

        return ObjectReader(p, precision, count, start).read(source)
    if len(source) > MAX_BYTES:
        raise InputError(f"A series is limited to {MAX_BYTES // _MIB} MiB. Give fewer terms.")
    from katzstore.reading.text import read_text

    return read_text(p, precision, source, start)


def _too_few_terms(given: int, count: int, notes: tuple[str, ...]) -> str:
    """The refusal, with the last notes, which may say where the other terms went."""
    sentences = [
        f"Too few terms: the input ends before q^{given}, with {counted(given, 'coefficient')}, "
        f"and {count} {'is' if count == 1 else 'are'} needed (up to q^{count - 1})",
        "Give more, or lower the last row, --i-max (i_max=)",
        *notes[-_SHOWN_NOTES:],
    ]
    return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences)


def _needed(parsed: Parsed, count: int) -> list[int | Fraction]:
    """The first `count` coefficients, if all are known and none is flawed."""
    given = count if parsed.end is None else min(count, parsed.end)
    numbers = []
    for n in range(given):
        value = parsed.terms.get(n, 0)
        if isinstance(value, Flaw):
            raise InputError(value.message)
        numbers.append(value)
    if given < count:
        raise InputError(_too_few_terms(given, count, parsed.notes))
    return numbers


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
    parsed = _read(p, precision, count, source, start)
    numbers = _needed(parsed, count)
    modulus: int = p**precision
    return Residues(
        values=[a.numerator * pow(a.denominator, -1, modulus) % modulus for a in numbers],
        notes=parsed.notes,
        first_terms=_first_terms(numbers),
        terms_read=parsed.end or count,
    )
