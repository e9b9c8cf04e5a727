"""The ways to name an index, each under an example. `indices.py` checks them."""

import re

from katzstore.reading.patterns import (
    DIGITS,
    HAS_VALUE,
    SHIFTED_INDEX,
    TO_THE,
    WORD_END,
    WORD_START,
    any_of,
    any_word,
    compiled,
)

# The numbers of a range.
_INTEGER = r"-?[0-9]{1,9}(?![0-9])"
_ALONE = r"(?<![\w.^])"
_FIRST = rf"(?P<first>{_INTEGER})"
_BELOW = rf"(?P<below>{_INTEGER})"
_LAST = any_of(rf"(?P<last>{_INTEGER})", r"[A-Za-z∞]\w*+")
_CLOSES = r"[)\]}]"
_STEP = rf"(?:(?: by |, ?|:)(?P<step>{_INTEGER})(?={_CLOSES}|$))?"
_DOTS = r",? ?\.{2,3}+ ?,? ?"
_UP_TO = any_of(_DOTS, r" (?:up to|to|through|thru|until) ", " ?-{1,2} ?", ":")
_FIRST_COMMA_LAST = rf"{_FIRST}, ?{_LAST}"
_UPPER_BOUND = r"(?: ?<=? ?\w++)?"

# The index itself.
_LETTER = r"[nijmk]\b"
_INDEX_WORD = any_word("index indices idx powers? exponents? degrees?")
_INDEX = rf"(?<![\w^]){any_of('[nijm]', _INDEX_WORD)}\b"
_TERMS = WORD_START + any_word(r"coef\w*+ terms? values? entries")
_RUNS = any_of("(?:runs |running |ranges |ranging )?from", "between", "in", "<-", "∈", ":=", "[=:]")
_TAKES = rf"[\"' ]*+{_RUNS}? ?[\[({{]?"

# One term: a_1, tau(1), q^1, n = 1 or q. A004009 is a sequence of the OEIS.
_STEM = WORD_START + any_of(
    "[abc]", "A(?![0-9]{6})", "tau", "τ", "lambda", "λ", r"(?i:coef[a-z]*+) ?"
)
_SUBSCRIPT = r"_?[(\[{]?"
_POWER_OF_Q = rf"{WORD_START}[qx]{TO_THE}\(?"
_NUMBERED = any_of(_STEM + _SUBSCRIPT, _POWER_OF_Q, rf"{_INDEX} ?=? ?")
_BARE_Q = rf"{WORD_START}q(?![\w^*-])"
_FIRST_TERM = any_of(rf"{_NUMBERED}{_FIRST}{_CLOSES}?", _BARE_Q)
_ANY_TERM = any_of(rf"{_NUMBERED}{_INTEGER}{_CLOSES}?", _BARE_Q)
_CONSTANT_TERM = any_of("(?i:constant(?: term| coefficient)?)", rf"{_STEM}{_SUBSCRIPT}0{_CLOSES}?")
_ANY_STEM = rf"{WORD_START}(?P<stem>[a-zT]){_SUBSCRIPT}"
_SAME_STEM = rf"(?P=stem){_SUBSCRIPT}"
_WITH_VALUE = r" ?= ?[-0-9/]++"
_NOT_IN_SUM_OR_LIST = r"(?<![-+,] )(?<![-+,*0-9])"
_NOT_IN_LIST = r"(?<!, )(?<!,)"

# Words for a beginning.
_BEGINS = WORD_START + any_word(r"start\w*+ begin\w*+ indexed indexing numbered counted")
_THE_FIRST = rf"(?i:first|lowest|leading|initial) (?:\w++ )?{any_of(_TERMS, 'entry', 'one')}"
_BEGINS_WITH = any_of(
    rf"{_BEGINS}(?: at| with|:)?", f"{WORD_START}from", rf"{_THE_FIRST}(?: is| for|:| =)?"
)
_THAT_OF = rf"(?:the )?(?:{_TERMS} of |that of )?"
_KEY = any_of(
    any_word(r"offset starts?(?:_at)? shift(?:ed\sby)? min_?n"),
    any_word(r"(?:n|index)[_\s]?(?:min|start|first|from|origin)"),
    rf"(?i:first|start(?:ing)?|lowest|min(?:imum)?|base)[ _]?{any_of('n', _INDEX_WORD)}",
)
# These have other uses in a sentence, and count only before = or a colon.
_KEY_OF_SETTING = any_word("val first(?:_term)? begin from index n_?0 lead[a-z]*+_exp[a-z]*+")
_OMITTED = any_word(r"omitted dropped removed excluded skipped missing left\sout not\s\w++")
_WITHOUT = WORD_START + any_word("without no omitting excluding except skipping dropping")
_OEIS_SECOND_OFFSET = rf"(?:,{DIGITS}$)?"
_ORDER_AT_0 = any_of(
    r"(?<!adic )(?i:valuation)",
    r"(?i:order of vanishing|vanishing order|vanish(?:es|ing) to order)",
    r"(?:ord|val|v)_(?:q|∞|infty|oo)(?:\(\w++\))?",
)
_NO_LIST = r"(?![\"': ]*+\[)"
_POSITIVE_INTEGERS = any_of(r"[NZℕ] ?_?[({]? ?(?:> ?0|>= ?1)", r"[NZℕ][_^][({]?[+*]")
_IN = r" *+(?:∈|in) *+"

# Code. A loop from 1 whose body takes its index less 1 begins at a_0.
_COUNT = r"[\w#+*^-]++"
_ARRAY_BODY = r"\bArray\[(?P<body>\w++|[^&]{1,200}+&), ?"
_TABLE_BODY = r"\bTable\[(?P<body>.{1,200}?), ?"

#: The first power whose coefficient is not 0. A list may begin there, or have the zeros too.
VALUATION = re.compile(
    rf"{WORD_START}{_ORDER_AT_0}{WORD_END}{_NO_LIST}{HAS_VALUE}{_FIRST}(?![/.][0-9])"
)

#: The first index is `first`, or the one above `below`. With neither, it is 1.
BEGINNINGS = compiled(
    {
        # Ranges
        "n = 1(1)6": rf"{_INDEX}{_TAKES}{_FIRST} ?\((?P<step>{_INTEGER})\) ?{_LAST}",
        "n in [1, 6]": rf"{_INDEX}{_IN}\[{_FIRST}[,;] ?{_LAST}[\])\[]",
        "n in (0, 6]": rf"{_INDEX}{_IN}[(\]]{_BELOW}[,;] ?{_LAST}[\])\[]",
        "n = 1..6": rf"{any_of(_INDEX, _TERMS)}{_TAKES}{_FIRST}{_UP_TO}{_LAST}{_STEP}",
        "a_1 to a_6": rf"{_FIRST_TERM}{_UP_TO}{_NUMBERED}{_LAST}{_CLOSES}?",
        "d(1)..d(6)": rf"{_ANY_STEM}{_FIRST}\)?{_DOTS}{_SAME_STEM}{_LAST}",
        "a_1, ...": rf"{_NOT_IN_SUM_OR_LIST}{_FIRST_TERM}{_DOTS}",
        "tau(1..6)": rf"{_NOT_IN_LIST}{_ALONE}{_FIRST} ?\.{{2,3}}+ ?{_LAST}{_STEP}",
        "(1-6)": rf"^\(?{_FIRST}(?: to |-){_LAST}\)?$",
        "from 1 to 6": rf"{WORD_START}from {_FIRST}(?: to |-){DIGITS}",
        "(a_n)_{n=1}^6": rf"{_INDEX} ?= ?{_FIRST}[)}}]\^[({{]?\w++",
        # Inequalities
        "n >= 1": rf"{_INDEX} ?(?:>=|from) ?{_FIRST}",
        "n > 0": rf"{_INDEX} ?> ?{_BELOW}",
        "1 <= n <= 6": rf"{_ALONE}{_FIRST} ?<= ?{_LETTER}{_UPPER_BOUND}",
        "0 < n": rf"{_ALONE}{_BELOW} ?< ?{_LETTER}{_UPPER_BOUND}",
        "n != 0": rf"{_INDEX} ?(?:≠|!=) ?(?P<below>0)\b",
        "n in Z_{>0}": rf"{_INDEX}{_IN}{_POSITIVE_INTEGERS}",
        # Code
        "range(1, 7)": rf"(?i:range){HAS_VALUE}{_FIRST_COMMA_LAST}{_STEP}",
        "{n, 1, 6}": rf"\{{{_LETTER}, ?{_FIRST_COMMA_LAST}{_STEP}",
        "for(n = 1, 6, print(n))": rf"(?<=\(){_LETTER} ?= ?{_FIRST_COMMA_LAST}(?=, ?[A-Za-z])",
        "f.list()[1:]": rf"(?<=[\w)\]])\[{_FIRST}:",
        "ellan(E, 6)": r"\b(?:ellan|lfunan|direuler)\(",
        "Range[6]": rf"\bRange(?:\[{_COUNT}\]|@{_COUNT})(?! ?- ?1\b)",
        "Table[a[n], {n, 6}]": rf"{_TABLE_BODY}\{{(?P<i>[a-z]), ?{_COUNT}\}}",
        "Array[a, 6, 1]": rf"{_ARRAY_BODY}{_COUNT}(?:, ?{_FIRST})?\]",
        "Rest[v]": r"\bRest[\[@]|\[\^1\]",
        "f.coefficients(6)": rf"\.coefficients\({_COUNT}\)",
        "vector(6, n, a(n))": rf"\bvectorv?\({_COUNT}, ?(?P<i>[a-z]),(?=(?P<body>.{{0,80}}))",
        # Keys
        "offset 1": rf"{WORD_START}{_KEY}{WORD_END}{HAS_VALUE}{_FIRST}{_OEIS_SECOND_OFFSET}",
        "valuation 1": VALUATION.pattern,
        "val: 1": rf"{WORD_START}{_KEY_OF_SETTING}(?=[\"' ]*+[:=]){HAS_VALUE}{_FIRST}",
        "O A000594 1": rf"^O A[0-9]{{6}} {_FIRST}",
        # Sentences
        "starting at 1": rf"{_BEGINS} (?:at|from) {_FIRST}",
        "indices start with 1": rf"{_INDEX} {_BEGINS} with {_FIRST}",
        "from 1": rf"{WORD_START}from (?P<first>[0-9]{{1,2}})$",
        "the first value is a(1)": rf"{_BEGINS_WITH} {_THAT_OF}{_FIRST_TERM}",
        "from the linear term": rf"{_BEGINS_WITH} the linear",
        "a_1 onwards": rf"{_FIRST_TERM} (?:onwards?|on\b|first|(?:and )?up)",
        "a(1) = 1, a(2) = -24, ...": (
            rf"{_FIRST_TERM}{_WITH_VALUE}(?:, ?{_ANY_TERM}{_WITH_VALUE})++{_DOTS}"
        ),
        "1-based": rf"{_ALONE}{_FIRST}[- ](?:based|indexed)",
        "one-based": r"(?i:one[-_ ](?:based|indexed)(?!: false)|(?:from|at) one\b)",
        "positive n": r"(?i:positive (?:n\b|ind|powers))",
        "without the constant term": rf"{_WITHOUT} (?:the )?{_CONSTANT_TERM}",
        "nonconstant terms": rf"(?i:non-? ?constant) (?:\w++ )?{any_of(_TERMS, 'part')}",
        "after the constant term": rf"(?i:after|beyond|past|apart from) the {_CONSTANT_TERM}",
        "a_0 omitted": rf"{_CONSTANT_TERM}(?:{_WITH_VALUE})? (?:is )?{_OMITTED}",
        "Hecke eigenvalues": any_word("eigenvalues"),
    }
)

_NEXT = r"[\"']?[,;|\s]{1,40}+[\"']?"
_ONE_BEFORE_Q = rf"(?<![\w^])1{_NEXT}(?=q\b)"
#: The indices are given one by one.
ENUMERATIONS = compiled(
    {
        "1, q, q^2": rf"(?:{_ONE_BEFORE_Q})?{_ANY_TERM}(?:{_NEXT}{_ANY_TERM})++",
        "t1, t2, t3": rf"{_ANY_STEM}{_INTEGER}\)?(?:{_NEXT}{_SAME_STEM}{_INTEGER}\)?){{2,}}+",
        "n = 1, 2, 3": rf"{_INDEX}{_TAKES}(?:{_NEXT})?{_INTEGER}(?:{_NEXT}{_INTEGER}){{2,}}+",
        "f.coefficients([1, 2])": rf"\.coefficients\(\[{_INTEGER}(?:, ?{_INTEGER})++\]",
        "n = 1, 2, ...": rf"{_INDEX}{_TAKES}{_INTEGER}, ?{_INTEGER}(?={_DOTS})",
    }
)
#: One index in an enumeration.
ENUMERATED = re.compile(any_of(r"(?P<one>^1(?=\D+q))", rf"(?P<q>{_BARE_Q})", _INTEGER))

_OTHER_ARGUMENT = any_of(rf"p\^{DIGITS}", "[pℓl]", SHIFTED_INDEX)
_NO_FORMULA = rf"(?!{_CLOSES}? ?==? ?\S)"
_KIND_OF_INDEX = any_word("odd even prime squarefree square")
_STRIDE = any_of("(?<=[0-9,] )step ", "steps of ", rf"{WORD_START}(?:step|stride) ?[=:] ?")
_REVERSED = any_word(r"descending decreasing reversed? backwards highest\s(?:\w++\s){1,2}first")
_IN_POWERS_OF = "(?i:powers of|(?:series|expansion|expanded|polynomial) in)"
_OTHER_POWER = rf"q{TO_THE}[({{]?(?!1(?![0-9/]))[0-9]"
#: The values are given from the last to the first.
FALLING = re.compile(rf"{WORD_START}{_REVERSED}{WORD_END}(?![\"': ]*+false)")
#: The values are not those of consecutive, rising powers.
IRREGULAR = compiled(
    {
        "a(2n)": rf"{_STEM}(?:_?[(\[{{]|_){_OTHER_ARGUMENT}(?!\w){_NO_FORMULA}",
        "aplist": rf"{WORD_START}ap(?:list|s)?{WORD_END}",
        "p = 2, 3, 5": r"\b(?:p|(?i:primes))[ =:\[({]++2, ?3, ?5\b",
        "at primes": r"\b(?:at|by) (?:the |good )?primes\b",
        "for primes p": r"\bfor (?:the )?primes(?: p)?(?: ?<|$)",
        "for p < 20": rf"\bfor p ?<=? ?{DIGITS}",
        "primes up to 20": r"\bprimes (?:p )?(?:up to|below|less than)\b",
        "first six primes": r"\bfirst \w++ primes\b",
        "p in primes(20)": r"\bin prime(?:s|_range)\(|\bforprime\(",
        "odd n": rf"{WORD_START}{_KIND_OF_INDEX}[- ]{any_of(_INDEX, _TERMS, 'indexed')}",
        "n is even": rf"{_INDEX} (?:is )?{_KIND_OF_INDEX}\b",
        "nonzero terms": rf"(?i:non-?zero) {_TERMS}",
        "zeros omitted": rf"(?i:zeros?) (?:{_TERMS} )?(?:are )?{_OMITTED}",
        "every other term": rf"(?i:every (?:other|second|third|fifth|{DIGITS}(?:nd|rd|th)))",
        "in steps of 2": rf"{_STRIDE}(?![01]\b)[0-9]",
        "in powers of q^2": rf"{_IN_POWERS_OF} {_OTHER_POWER}",
        "coefficients of q^(2n)": rf"{_TERMS} of q{TO_THE}[({{]?{SHIFTED_INDEX}",
        "n-1: [0, 1]": rf"^{SHIFTED_INDEX}: \[",
        "highest degree first": FALLING.pattern,
    }
)

#: Calls whose list has gaps or falls, each with what to say of it.
OTHER_LISTS = {
    re.compile(r"\.coefficients\((?:sparse ?= ?True)?\)|\.dict\(\)\.values\(\)"): (
        "this leaves out every coefficient that is 0. Print f.list() or f.padded_list()."
    ),
    re.compile(r"\bVec\((?:truncate|Pol)\("): (
        "Vec of a polynomial begins at its highest power. Print Vecrev of it."
    ),
    re.compile(r"\.all_coeffs\(\)(?!\[::-1\])"): (
        "this begins at the highest power. Print f.all_coeffs()[::-1]."
    ),
}
_PLAINLY_FROM_0 = any_of("mfcoefs", r"1 ?[-+]", r"\[", "mod", "$")
#: GP's and Magma's calls whose list begins at the first coefficient that is not 0.
FROM_THE_VALUATION = re.compile(
    rf"\b(?:Vec|Col|Coefficients|Eltseq|ElementToSequence)\((?!{_PLAINLY_FROM_0}).{{0,30}}"
)
_ONE_VALUE = r"[-\w/]++"
#: Code that puts a_0 before a list.
PREPENDS = re.compile(
    any_of(
        rf"\bconcat\(\[?{_ONE_VALUE}\]?,",
        rf"\bJoin\[\{{{_ONE_VALUE}\}},",
        r"\bPrepend\[",
        rf"(?<![\w)\]])\[{_ONE_VALUE}\] ?(?:\+|cat\b)",
    )
)
#: "a(n) = …", after which "for odd n" or "for n >= 1" says where the formula holds.
FORMULA = re.compile(rf"{_STEM}{_SUBSCRIPT}[np]{_CLOSES}? ?==? ?[^\s\[{{]")

# What has an index or a range, and is not the list.
_SUM_SIGN = WORD_START + any_of(any_word("sum prod product") + WORD_END, "[Σ∑Π∏]")
_BOUNDS = r"\S++(?: ?[<>]?= ?\S++)?"
#: The beginning of a call that sums or multiplies.
SUM_IN_CODE = re.compile(rf"{_SUM_SIGN}(?=[(\[].{{0,200}}?(?:,| for ))")
#: A sum or product, whose index is its own.
SUM = re.compile(rf"{_SUM_SIGN}[^;]*+")
#: "f = sum_{n>=1} a(n) q^n", whose index is that of the list after all.
SUM_OF_THE_SERIES = re.compile(rf"(?:^|= ?)\\?{_SUM_SIGN}{_BOUNDS} {_STEM}\S* ?\*? ?q\^")
_WEIGHT = r"k(?!\W++1\b)"  # No range of weights begins at 1.
_PARAMETER = any_word(rf"p {_WEIGHT} (?-i:N) primes? weights? levels? rows? pages? pp\. tables?")
#: "k = 4..12"
OTHER_RANGE = re.compile(rf"(?<!\w){_PARAMETER}{_TAKES}{_INTEGER}{_DOTS}\w++")
#: "a_k", which makes k an index and no weight.
K_AS_INDEX = re.compile(rf"{any_of(_STEM + _SUBSCRIPT, _POWER_OF_Q)}k\b")

#: The phrases whose numbers are no coefficients, wherever they stand.
ALL = [*ENUMERATIONS.values(), *BEGINNINGS.values(), *IRREGULAR.values()]
