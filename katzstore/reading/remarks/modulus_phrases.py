"""The ways to name a modulus in words, each under an example. `moduli.py` checks them."""

import re

from katzstore.reading.patterns import (
    DIGITS,
    HAS_VALUE,
    TO_THE,
    WORD_END,
    WORD_START,
    any_of,
    any_word,
    compiled,
)

# A modulus is a product of powers, of numbers or of single letters. Z may follow, as in Z/pZ.
_SYMBOL = r"[^\W\d_](?![^\WZ])"
_ATOM = any_of(DIGITS, _SYMBOL)
_EXPONENT = any_of(_ATOM, rf"\({_ATOM}\)", rf"\{{{_ATOM}\}}")
_POWER = rf"{_ATOM}(?: ?{TO_THE} ?{_EXPONENT})?"
_MODULUS = rf"(?P<modulus>{_POWER}(?: ?\* ?{_POWER}){{0,9}})"
BASE_AND_EXPONENT = re.compile(rf"({_ATOM})(?: ?{TO_THE} ?[({{]?({_ATOM}))?")

# After a phrase that has other uses, only a number or a power of p is taken as a modulus.
_NUMERIC = rf"(?=[0-9]|p\b){_MODULUS}"
_AS_POWER = rf"(?=(?:{DIGITS}|p){TO_THE}){_MODULUS}"
_POWER_OF_Q = rf"[qx]{TO_THE}{_EXPONENT}"

MOD = WORD_START + any_word(r"m[oó]dul(?:us|o|i)? (?:[pbZ]|int)?mod\.?")
_NO_CALL = r"(?! ?\([^()]*,)"
_MOD_ALONE = rf"{MOD}{_NO_CALL}(?:{WORD_END}|(?=p\b))"
_FEW_WORDS = r"(?:[a-z]++ ){0,3}?"
_EQUALS = r"[\"' ]*+(?::=|[=:])[\"' ]*+"
_OVER = rf"{WORD_START}(?:over|in|ring|field){HAS_VALUE}"
_SUBSCRIPT = r"_?[({]?"

_INTEGERS = any_of(rf"Z_(?:p|{DIGITS})", "ZZ?", r"Integers\(\)", r"IntegerRing\(\)")
_RESIDUE_RING = WORD_START + any_word(
    "Integers IntegerRing IntegerModRing Zmod Zmodn ZmodnZ Zn ResidueClassRing residue_?ring "
    "nmod fmpz_mod(?:_poly)?_ctx quo(?:tient)?"
)
_ADIC_RING = WORD_START + any_of(
    "[ZQ]p(?:CR|CA|FM|FP)?", any_word("p_?adic_?(?:Quotient)?(?:Ring|Field)")
)
_FIELD_FUNCTION = WORD_START + any_word(r"GF Finite[_\s]?Field Galois[_\s]?Field")
_OF_SIZE = r"(?:in \w++ )?(?:of|with) (?:size |order |cardinality )?"
# "char 1" and "char 2" more often number a character.
_CHARACTERISTIC = WORD_START + any_word(r"characteristic char\.?(?!\W++[1-4]\b)")

_REDUCED = any_word("reduced reduction remainders? residues?")
_REDUCING_FUNCTION = WORD_START + any_word("n?mod nmod_poly PolynomialMod remainder")
_NO_BRACKET = r"[^()\[\]]"
_INNERMOST = rf"[(\[]{_NO_BRACKET}{{0,200}}+[)\]]"
_BRACKETED = rf"[(\[]{any_of(_NO_BRACKET, _INNERMOST)}{{0,200}}+[)\]]"
# Whole brackets are stepped over where they can be, so the 4 of Mod(g(f, 4), 25) is no modulus.
_ARGUMENT = any_of(rf"{any_of(_NO_BRACKET, _BRACKETED)}{{1,200}}?", ".{1,200}?")
_REMAINDER_SIGN = any_of(r"(?<=[\w)\]]) ?% ?", "^% ")  # A lone %2 is GP's earlier output.
_NO_COUNT = r"(?! ?[\w-]*+ ?digit| terms)"

_PRECISION = any_word("precision (?:abs|rel)?prec digits")
_ACCURACY = any_of(_PRECISION, any_word(r"accuracy accurate correct known up(?=\sto\s[p57]\^)"))
_ADIC = any_of(rf"(?:{DIGITS}|p)-adic ", rf"base-(?:{DIGITS}|p) ")
_COUNT = rf"(?P<digits>{DIGITS})"

#: The numbers are residues for `modulus`.
RESIDUES = compiled(
    {
        "modulus: 25": rf"{_MOD_ALONE}{HAS_VALUE}(?:-|the {_FEW_WORDS})?{_MODULUS}",
        "mod (25, q^6)": rf"{MOD} ?\({_MODULUS}, ?{_POWER_OF_Q}\)",
        "mod q^6 and 25": rf"{MOD} ?\(?{_POWER_OF_Q}(?:,| and)(?: mod)? ?{_NUMERIC}",
        "Integers(25)": rf"{_RESIDUE_RING} ?[(<](?:{_INTEGERS} ?[,|] ?)?{_MODULUS}",
        "Z/25Z": rf"{WORD_START}{_INTEGERS} ?/ ?[(<]?{_MODULUS}(?: ?\*? ?{_INTEGERS}\b)?",
        "over Z25": rf"{_OVER}Z(?=[0-9]{{2}}){_MODULUS}",
        "characteristic 5": rf"{_CHARACTERISTIC}{HAS_VALUE}{_MODULUS}",
        "f % 25": rf"{_REMAINDER_SIGN}{_NUMERIC}(?! ?=)",
        "reduced by 25": rf"{_REDUCED} {_FEW_WORDS}(?:by|to|at) {_NUMERIC}{_NO_COUNT}",
        "accurate to 5^2": rf"{_ACCURACY}{HAS_VALUE}{_AS_POWER}",
        "p^n = 25": rf"{WORD_START}p{TO_THE}{_SYMBOL}{_EQUALS}{_NUMERIC}",
    }
)
#: The same, in forms that belong to one coefficient when they stand in a line of data.
RESIDUES_IN_CODE = compiled(
    {
        "Mod(f, 25)": rf"{_REDUCING_FUNCTION} ?[(\[]{_ARGUMENT}, ?{_MODULUS}[)\]]",
        "O(5^2)": rf"{WORD_START}O\({_NUMERIC}\)",
    }
)
#: Z_25 is a ring of residues, but Z_5 that of the 5-adic integers.
SUBSCRIPTED_RING = re.compile(rf"{WORD_START}Z_[({{]?(?=[0-9]){_MODULUS}")

#: The numbers lie in a field with `modulus` elements.
FIELDS = compiled(
    {
        "GF(5)": rf"{_FIELD_FUNCTION} ?{_SUBSCRIPT}{_NUMERIC}",
        "field of size 5": rf"(?i:field) {_OF_SIZE}{_NUMERIC}",
        "F_5[[q]]": rf"{WORD_START}F_?{_MODULUS}(?=\[|[ -]coef)",
        "over F_5": rf"{_OVER}F{_SUBSCRIPT}{_MODULUS}",
    }
)

_KEYWORD = r"\w++ ?:?= ?"
#: Zp(5, 2), or pAdicRing(5 : Precision := 2).
ADIC_RING = re.compile(
    rf"{_ADIC_RING}\((?P<prime>{_ATOM}) ?[,:;] ?(?:{_KEYWORD})?(?P<digits>{_ATOM})"
)
#: There are `digits` p-adic digits, or perhaps that many terms.
DIGIT_COUNTS = compiled(
    {
        "precision 2": rf"{WORD_START}(?<!default_){_PRECISION}{HAS_VALUE}{_COUNT}(?![\^*])",
        "2 5-adic digits": rf"(?<![\w.^]){_COUNT}[ -]{_ADIC}?digits?\b",
        "C = 2": rf"(?<!\w)C{_EQUALS}{_COUNT}$",
    }
)

_SOME_NUMBER = any_word("two three five seven eleven thirteen twenty some powers? primes?")
_RESIDUE_TYPE = any_word("zzMod(?:Ring|Poly) f[pq](?:PolyRep)?(?:Field|Poly)")
#: There is a modulus, but the phrase does not say which.
UNSTATED = compiled(
    {
        "modulo twenty-five": rf"{MOD} {_SOME_NUMBER}\b",
        "two 5-adic digits": rf"{_SOME_NUMBER} {_ADIC}digits",
        "residues": r"(?i:\bresidues\b|are reduced)",
        "E4 modulo": r"(?<= )mod(?:ulo)?$",
        "modulus:": rf"{MOD} ?[:=]$",
        "zzModRingElem": rf"{_RESIDUE_TYPE}\w*Elem",
        "GF(q)": rf"{_FIELD_FUNCTION}{WORD_END}",
    }
)

#: A letter is given a value, as in "p = 5".
SETTING = re.compile(rf"(?<!\w)(?P<symbol>{_SYMBOL}|prime){_EQUALS}(?=[0-9])(?P<value>{_POWER})")
ADIC_PRIME = re.compile(rf"(?<!\w)({DIGITS})-adic")
EXPONENT_OF_P = re.compile(rf"(?:^|, )(?:e|exp|exponent|power){_EQUALS}{_COUNT}$")

_UP_TO_ORDER = any_of(rf"{MOD} ?\(?", rf"{WORD_START}O\(")
#: "mod q^6" or "O(q^6)".
SERIES_ORDER = re.compile(rf"{_UP_TO_ORDER}[qx]{TO_THE}\(?(?P<order>[0-9]{{1,9}})\b")

#: The phrases whose numbers are no coefficients, wherever they stand.
ALL = [
    *RESIDUES.values(),
    *FIELDS.values(),
    SUBSCRIPTED_RING,
    ADIC_RING,
    *DIGIT_COUNTS.values(),
    ADIC_PRIME,
]
