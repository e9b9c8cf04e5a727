"""What words say of a modulus: "mod 25", a ring such as GF(5), or a number of p-adic digits.

A modulus that p^C divides is fine. Any other is refused, and so is one whose value is not given.
"""

import re
from dataclasses import dataclass
from math import prod

from katzstore.arithmetic.padic import valuation
from katzstore.reading.patterns import (
    DIGITS,
    HAS_VALUE,
    TO_THE,
    WORD_END,
    WORD_START,
    any_of,
    any_word,
)
from katzstore.reading.values import Flaw, Found, Line, refuse, too_small_modulus, whole_number

# A modulus is a product of powers, of numbers or of single letters. Z may follow, as in Z/pZ.
_SYMBOL = r"[^\W\d_](?![^\WZ])"
_ATOM = any_of(DIGITS, _SYMBOL)
_EXPONENT = any_of(_ATOM, rf"\({_ATOM}\)", rf"\{{{_ATOM}\}}")
_POWER = rf"{_ATOM}(?: ?{TO_THE} ?{_EXPONENT})?"
_MODULUS = rf"(?P<modulus>{_POWER}(?: ?\* ?{_POWER}){{0,9}})"
_BASE_AND_EXPONENT = re.compile(rf"({_ATOM})(?: ?{TO_THE} ?[({{]?({_ATOM}))?")

_MOD = WORD_START + any_word(r"m[oó]dul(?:us|o|i)? (?:[pbZ]|int)?mod\.?")
_RESIDUE_RING = any_word(
    "Integers IntegerRing IntegerModRing Zmod Zmodn ZmodnZ Zn ResidueClassRing residue_?ring "
    "nmod fmpz_mod(?:_poly)?_ctx quo(?:tient)?"
)
_REDUCED = any_word("reduced reduction remainders? residues?")
_PRECISION = any_word("precision (?:abs|rel)?prec digits")
_ACCURACY = any_of(_PRECISION, any_word(r"accuracy accurate correct known up(?=\sto\s[p57]\^)"))
_REDUCES = any_word("n?mod nmod_poly PolynomialMod remainder")
_FINITE_FIELD = any_word("GF Finite_?Field Galois_?Field")
_ADIC_RING = any_of("[ZQ]p(?:CR|CA|FM|FP)?", any_word("p_?adic_?(?:Quotient)?(?:Ring|Field)"))
_INTEGERS = any_of(r"Z_(?:p|[0-9]++)", "ZZ?", r"Integers\(\)", r"IntegerRing\(\)")
_OVER = rf"{WORD_START}(?:over|in|ring|field){HAS_VALUE}"
_POWER_OF_Q = rf"[qx]{TO_THE}{_EXPONENT}"
_FEW_WORDS = r"(?:[a-z]++ ){0,3}?"

#: Ways to say that numbers are residues, which a line of data cannot hold.
_IN_WORDS = [
    # mod 25, "modulus": 25, modulo the prime 5
    rf"{_MOD}(?! ?\([^()]*,)(?:{WORD_END}|(?=p\b)){HAS_VALUE}(?:-|the {_FEW_WORDS})?{_MODULUS}",
    # mod (25, q^6), mod q^6 and 25
    rf"{_MOD} ?\({_MODULUS}, ?{_POWER_OF_Q}\)",
    rf"{_MOD} ?\(?{_POWER_OF_Q}(?:,| and)(?: mod)? ?(?=[0-9]|p\b){_MODULUS}",
    # Integers(25), residue_ring(ZZ, 25)
    rf"{WORD_START}{_RESIDUE_RING} ?[(<](?:{_INTEGERS} ?[,|] ?)?{_MODULUS}",
    # Z/25Z
    rf"{WORD_START}{_INTEGERS} ?/ ?[(<]?{_MODULUS}(?: ?\*? ?{_INTEGERS}\b)?",
    # over Z25
    rf"{_OVER}Z(?=[0-9]{{2}}){_MODULUS}",
    # characteristic 5
    rf"{WORD_START}(?i:characteristic|char\.?){HAS_VALUE}{_MODULUS}",
    # f % 25, but not GP's earlier output %2
    rf"(?:(?<=[\w)\]]) ?% ?|^% )(?=[0-9]|p\b){_MODULUS}(?! ?=)",
    # reduced by 25, remainders on division by 25
    rf"{_REDUCED} {_FEW_WORDS}(?:by|to|at) (?=[0-9]|p\b){_MODULUS}(?! ?[\w-]*+ ?digit| terms)",
    # precision 5^2, accurate to 5^2
    rf"{_ACCURACY}{HAS_VALUE}(?=(?:{DIGITS}|p){TO_THE}){_MODULUS}",
    # p^n = 25
    rf"{WORD_START}p{TO_THE}{_SYMBOL}[\"' ]*+[=:][\"' ]*+(?=[0-9]){_MODULUS}",
]
#: Ways to say it as code does, which in a line of data belong to one coefficient.
_IN_CODE = [
    # Mod(f, 25), np.mod(a, 25)
    rf"{WORD_START}{_REDUCES} ?[(\[].{{1,200}}?, ?{_MODULUS}[)\]]",
    # O(5^2)
    rf"{WORD_START}O\((?=[0-9]|p\b){_MODULUS}\)",
]
#: A field of p^n elements knows its integers modulo p alone.
_FIELDS = [
    rf"{WORD_START}{_FINITE_FIELD}[ _]?[({{]?{_MODULUS}",
    rf"(?i:field) (?:of |with )?(?:size |order |cardinality )?(?=[0-9]|p\b){_MODULUS}",
    rf"{WORD_START}F_?{_MODULUS}(?=\[|[ -]coef)",
    rf"{_OVER}F_?[({{]?{_MODULUS}",
]
_RESIDUES = [re.compile(pattern) for pattern in _IN_WORDS + _IN_CODE]
_FINITE = [re.compile(pattern) for pattern in _FIELDS]
#: Z_5 is the ring of 5-adic integers, and Z_25 that of residues.
_SUBSCRIPTED = re.compile(rf"{WORD_START}Z_[({{]?(?=[0-9]){_MODULUS}")
#: Zp(5, 2), pAdicRing(5 : Precision := 2)
_ADIC = re.compile(
    rf"{WORD_START}{_ADIC_RING}\((?P<prime>{_ATOM}) ?[,:;] ?(?:\w++ ?:?= ?)?(?P<digits>{_ATOM})"
)

_ADIC_WORD = any_of(r"(?:[0-9]++|p)-adic ", r"base-(?:[0-9]++|p) ")
#: These may count p-adic digits, or terms.
_DIGIT_COUNTS = [
    re.compile(rf"{WORD_START}(?<!default_){_PRECISION}{HAS_VALUE}(?P<digits>{DIGITS})(?![\^*])"),
    re.compile(rf"(?<![\w.^])(?P<digits>{DIGITS})[ -]{_ADIC_WORD}?digits?\b"),
    # The manual's own letter for the digits.
    re.compile(rf"(?<!\w)C[\"' ]*+[=:] ?(?P<digits>{DIGITS})$"),
]

_NUMBER_WORD = any_word("two three five seven eleven thirteen twenty some powers? primes?")
_RESIDUE_TYPE = any_word("zzMod(?:Ring|Poly) f[pq](?:PolyRep)?(?:Field|Poly)")
#: These say that there is a modulus, and not which.
_UNSTATED = re.compile(
    any_of(
        rf"{_MOD} {_NUMBER_WORD}\b",
        rf"{_NUMBER_WORD} {_ADIC_WORD}digits",
        r"(?i:\bresidues\b|are reduced)",
        r"(?<= )mod(?:ulo)?$",
        rf"{_MOD} ?[:=]$",
        rf"{_RESIDUE_TYPE}\w*Elem",
        r"(?i:finite field)",
    )
)

_SETTING = re.compile(
    rf"(?<!\w)(?P<symbol>{_SYMBOL}|prime)[\"' ]*+(?::=|[=:])[\"' ]*+(?=[0-9])(?P<value>{_POWER})"
)
_EXPONENT_OF_P = re.compile(rf"(?:^|, )(?:e|exp|exponent|power) ?[=:] ?(?P<digits>{DIGITS})$")
_ADIC_PRIME = re.compile(rf"(?<!\w)({DIGITS})-adic")
_SERIES_ORDER = re.compile(rf"(?:{_MOD} ?\(?|{WORD_START}O\()[qx]{TO_THE}\(?([0-9]{{1,9}})\b")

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

#: The phrases that name a modulus, as they are hidden when a line is judged as data or words.
PHRASES = [re.compile(pattern) for pattern in _IN_WORDS + _FIELDS]
PHRASES += [_SUBSCRIPTED, _ADIC, *_DIGIT_COUNTS, _ADIC_PRIME]

#: A product of powers, each as its base and its exponent.
Factors = list[tuple[int, int]]


@dataclass(frozen=True, kw_only=True)
class _Judge:
    """Holds each modulus against p^precision."""

    p: int
    precision: int
    found: Found
    #: The values that the remarks give to letters, as in "p = 5".
    settings: dict[str, str]

    def _factors(self, words: Line, modulus: str) -> Factors:
        """A modulus in numbers. The letter p is our prime, unless the remarks give it a value."""
        settings = {"p": str(self.p)} | self.settings
        factors = []
        for base, exponent in _BASE_AND_EXPONENT.findall(settings.get(modulus, modulus)):
            numbers = [settings.get(atom, atom) for atom in (base, exponent or "1")]
            if not all(re.fullmatch(DIGITS, number) for number in numbers):
                _refuse_unstated(words)
            factors.append((whole_number(numbers[0]), whole_number(numbers[1])))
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
        modulus: int = prod(base ** min(exponent, _LARGE_EXPONENT) for base, exponent in factors)
        values = self.found.terms.values()
        return all(isinstance(a, Flaw) or -modulus < a < modulus for a in values)

    def _check_residues(self, remark: Line, match: re.Match[str]) -> None:
        if match["modulus"][0] in "qx":  # "mod q^9" counts terms
            return
        words = _words(remark, match)
        before = remark.text[max(0, match.start() - _CLAUSE) : match.start()]
        of_a_character = _CHARACTER_CLAUSE.search(before)
        # "tau(n) = sigma(n) mod 691" may be a theorem about the values, or how they were reduced.
        congruence = _CONGRUENCE.search(before) and re.match(_MOD + " ", match[0])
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

    def _check_digit_count(self, words: Line, count: int) -> None:
        """A precision counts p-adic digits, unless it is plainly the number of terms."""
        prime = self.settings.get("p")
        factors = self._factors(words, f"p^{count}")
        may_count_terms = self.found.end in (count, count + 1) and "digit" not in words.text
        if may_count_terms and not (prime and self._looks_reduced(factors)):
            return
        self._demand(words, self._digits(factors))

    def check_exponents(self, remarks: list[Line]) -> None:
        """Beside a prime p, as in {"p": 5, "e": 2}, an exponent makes a modulus."""
        for remark in remarks:
            if match := _EXPONENT_OF_P.search(remark.text):
                words = _words(remark, match)
                self._demand(words, self._digits(self._factors(words, f"p^{match['digits']}")))

    def check(self, remark: Line) -> bool:
        """Refuse the remark if it names too small a modulus. Return whether it names any."""
        text = remark.text
        residues = [match for form in _RESIDUES for match in form.finditer(text)]
        residues += [m for m in _SUBSCRIPTED.finditer(text) if m["modulus"] != str(self.p)]
        for match in residues:
            self._check_residues(remark, match)

        fields = [match for form in _FINITE for match in form.finditer(text)]
        for match in fields:
            words = _words(remark, match)
            self._demand(words, min(1, self._digits(self._factors(words, match["modulus"]))))

        rings = list(_ADIC.finditer(text))
        for match in rings:
            words = _words(remark, match)
            factors = self._factors(words, f"{match['prime']}^{match['digits']}")
            self._demand(words, self._digits(factors))

        for form in _DIGIT_COUNTS:
            for match in form.finditer(text):
                self._check_digit_count(_words(remark, match), whole_number(match["digits"]))
        return bool(residues or fields or rings)


def _words(remark: Line, match: re.Match[str]) -> Line:
    """The remark from the match on, to be quoted."""
    return Line(remark.number, remark.text[match.start() : match.start() + _CLAUSE].strip())


def _refuse_unstated(words: Line) -> None:
    refuse(
        words,
        "this names a modulus, but not its value. Write that as a number, as in '# mod 5^4'. "
        + _IF_NOT,
    )


def _settings(remarks: list[Line]) -> dict[str, str]:
    """The value of each letter that has just one. "7-adic" and "prime: 7" give p its value."""
    values: dict[str, set[str]] = {}
    for _, text in remarks:
        for match in _SETTING.finditer(text):
            symbol = "p" if match["symbol"] == "prime" else match["symbol"]
            values.setdefault(symbol, set()).add(match["value"])
        for prime in _ADIC_PRIME.findall(text):
            values.setdefault("p", set()).add(prime)
    return {symbol: given.pop() for symbol, given in values.items() if len(given) == 1}


def check_moduli(p: int, precision: int, found: Found, remarks: list[Line]) -> None:
    """Refuse the coefficients if a remark says that they are not known modulo p^precision."""
    judge = _Judge(p=p, precision=precision, found=found, settings=_settings(remarks))
    stated = [judge.check(remark) for remark in remarks]
    if "p" in judge.settings:
        judge.check_exponents(remarks)
    if any(stated):
        return
    for remark in remarks:
        if match := _UNSTATED.search(remark.text):
            _refuse_unstated(_words(remark, match))


def stated_order(remark: Line) -> int | None:
    """The n of "mod q^n" or "O(q^n)" in a remark."""
    match = _SERIES_ORDER.search(remark.text)
    return int(match[1]) if match else None
