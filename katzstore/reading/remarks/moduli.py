"""What words say of a modulus: "mod 25", a ring such as GF(5), or a number of p-adic digits.

A modulus that p^C divides is fine. Any other is refused, and so is one whose value is not given.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from math import prod
from typing import NoReturn

from katzstore.arithmetic.integers import valuation
from katzstore.reading.patterns import DIGITS, any_of, any_word
from katzstore.reading.remarks import modulus_phrases as phrases
from katzstore.reading.values import Flaw, Line, Parsed, refuse, too_small_modulus, whole_number

# What stands before a modulus that is not that of the coefficients.
_OF_A_CHARACTER = any_word("character char_ chi χ nebentypus conrey dirichlet")
_COEFFICIENTS = any_word("coef value term reduc residue series expansion")
_CHARACTER_CLAUSE = re.compile(rf"{_OF_A_CHARACTER}(?:(?!{_COEFFICIENTS})[^,;]){{0,25}}$")
#: A modulus that goes on so is not what was matched.
_MORE_ARITHMETIC = re.compile(any_of(r" ?[-+/] ?[0-9]", r" or [0-9]", "[xe][0-9]"))
_CONGRUENCE = re.compile(r"(?:=|(?i:congruen))[^,;]{1,60}$")
#: No clause that these patterns look back over is longer.
_CLAUSE = 80
#: A greater exponent makes a power that exceeds every value that is kept exactly.
_LARGE_EXPONENT = 200

_IF_NOT = "If these words do not describe the coefficients, delete them."

#: A product of powers, each as its base and its exponent.
Factors = list[tuple[int, int]]


@dataclass(frozen=True, kw_only=True)
class _ModulusCheck:
    """Compares each modulus with p^precision."""

    p: int
    precision: int
    parsed: Parsed
    #: The values that the remarks give to letters, as in "p = 5".
    settings: dict[str, str]

    def _factors(self, words: Line, modulus: str) -> Factors:
        """A modulus in numbers. The letter p is our prime, unless the remarks give it a value."""
        settings = {"p": str(self.p)} | self.settings
        factors = []
        for base, exponent in phrases.BASE_AND_EXPONENT.findall(settings.get(modulus, modulus)):
            base = settings.get(base, base)
            exponent = settings.get(exponent, exponent or "1")
            if not re.fullmatch(DIGITS, base + exponent):
                _refuse_unstated(words)
            factors.append((whole_number(base), whole_number(exponent)))
        return factors

    def _digits(self, factors: Factors) -> int:
        """The p-adic digits that a modulus leaves. The modulus 0 leaves all."""
        if any(base == 0 for base, _ in factors):
            return self.precision
        return sum(valuation(self.p, base) * exponent for base, exponent in factors)

    def _demand(self, words: Line, digits: int) -> None:
        if digits < self.precision:
            refuse(words, f"{too_small_modulus(self.p, digits, self.precision)} {_IF_NOT}")

    def _looks_reduced(self, factors: Factors) -> bool:
        """Whether every value is smaller than the modulus."""
        most = _LARGE_EXPONENT + self.precision * self.p.bit_length()
        modulus: int = prod(base ** min(exponent, most) for base, exponent in factors)
        values = self.parsed.terms.values()
        return all(isinstance(a, Flaw) or -modulus < a < modulus for a in values)

    def _check_residues(self, remark: Line, match: re.Match[str]) -> None:
        """Compare a modulus with p^precision, unless it is plainly that of something else."""
        if match["modulus"][0] in "qx":  # "mod q^9" counts terms
            return
        words = _words(remark, match)
        before = remark.text[max(0, match.start() - _CLAUSE) : match.start()]
        of_a_character = _CHARACTER_CLAUSE.search(before)
        # "tau(n) = sigma(n) mod 691" may be a theorem about the values, or how they were reduced.
        congruence = _CONGRUENCE.search(before) and re.match(phrases.MOD + " ", match[0])
        if of_a_character and not match["modulus"].isdecimal():
            return
        factors = self._factors(words, match["modulus"])
        digits = self._digits(factors)
        if of_a_character and digits == 0:
            return
        if (of_a_character or congruence) and not self._looks_reduced(factors):
            return
        if _MORE_ARITHMETIC.match(remark.text, match.end()):
            _refuse_unstated(words)
        self._demand(words, digits)

    def _check_digit_count(self, words: Line, digits: str) -> None:
        """A precision counts p-adic digits, unless it is plainly the number of terms."""
        prime = self.settings.get("p")
        factors = self._factors(words, f"p^{digits}")
        count = whole_number(digits)
        may_count_terms = self.parsed.end in (count, count + 1) and "digit" not in words.text
        if may_count_terms and not (prime and self._looks_reduced(factors)):
            return
        self._demand(words, self._digits(factors))

    def _check_power(self, words: Line, prime: str, exponent: str) -> None:
        self._demand(words, self._digits(self._factors(words, f"{prime}^{exponent}")))

    def check(self, remark: Line) -> bool:
        """Refuse the remark if it names too small a modulus. Return whether it names any."""
        residues = _matches(
            [*phrases.RESIDUES.values(), *phrases.RESIDUES_IN_CODE.values()], remark
        )
        for match in _matches([phrases.SUBSCRIPTED_RING], remark):
            if match["modulus"] != str(self.p):
                residues.append(match)
        fields = _matches(phrases.FIELDS.values(), remark)
        adic_rings = _matches([phrases.ADIC_RING], remark)

        for match in residues:
            self._check_residues(remark, match)
        for match in fields:
            # A field of p^n elements determines an integer modulo p alone.
            words = _words(remark, match)
            self._demand(words, min(1, self._digits(self._factors(words, match["modulus"]))))
        for match in adic_rings:
            self._check_power(_words(remark, match), match["prime"], match["digits"])
        for match in _matches(phrases.DIGIT_COUNTS.values(), remark):
            self._check_digit_count(_words(remark, match), match["digits"])
        if "p" in self.settings:  # Beside a prime, as in {"p": 5, "e": 2}, an exponent is its own.
            for match in _matches([phrases.EXPONENT_OF_P], remark):
                self._check_power(_words(remark, match), "p", match["digits"])
        return bool(residues or fields or adic_rings)


def _matches(patterns: Iterable[re.Pattern[str]], remark: Line) -> list[re.Match[str]]:
    return [match for pattern in patterns for match in pattern.finditer(remark.text)]


def _words(remark: Line, match: re.Match[str]) -> Line:
    """The remark from the match on, to be quoted."""
    return Line(remark.number, remark.text[match.start() : match.start() + _CLAUSE].strip())


def _refuse_unstated(words: Line) -> NoReturn:
    refuse(
        words,
        "this names a modulus, but not its value. Write that as a number, as in '# mod 5^4'. "
        + _IF_NOT,
    )


def _settings(remarks: list[Line]) -> dict[str, str]:
    """The value of each letter that has just one. "7-adic" and "prime: 7" give p its value."""
    values: dict[str, set[str]] = {}
    for _, text in remarks:
        for match in phrases.SETTING.finditer(text):
            symbol = "p" if match["symbol"] == "prime" else match["symbol"]
            values.setdefault(symbol, set()).add(match["value"])
        for prime in phrases.ADIC_PRIME.findall(text):
            values.setdefault("p", set()).add(prime)
    return {symbol: given.pop() for symbol, given in values.items() if len(given) == 1}


def check_moduli(p: int, precision: int, parsed: Parsed, remarks: list[Line]) -> None:
    """Refuse the coefficients if a remark says that they are not known modulo p^precision."""
    modulus_check = _ModulusCheck(
        p=p, precision=precision, parsed=parsed, settings=_settings(remarks)
    )
    stated = [modulus_check.check(remark) for remark in remarks]
    if any(stated):
        return
    for remark in remarks:
        for match in _matches(phrases.UNSTATED.values(), remark):
            _refuse_unstated(_words(remark, match))
