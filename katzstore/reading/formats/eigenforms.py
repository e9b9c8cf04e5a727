"""An eigenform in the code that `eigenforms` prints for GP or SageMath, spelled as a series."""

import re

from katzstore.reading.patterns import DIGITS, any_of
from katzstore.reading.values import Line, of_another_space, refuse

_RING = rf"PowerSeriesRing\(ZpCA\((?P<p>{DIGITS}), (?P<digits>{DIGITS})\), 'q'\)"
_ORDER = any_of(r", 'q\) \+ O\('q\^", r"\)\.O\(") + rf"(?P<order>{DIGITS})\)"
_ROW_START = rf"\[(?:{DIGITS}, (?P<weight>-?{DIGITS}), )?[-+*/^0-9O(), ]++"
_ROW_END = rf"(?:, (?P<level>{DIGITS}))?\],?"
_CALL = rf"(?:Polrev|{_RING})\(\[(?P<values>[^\]]++)\]{_ORDER}"
_FORM = re.compile(rf"(?:{_ROW_START})?{_CALL}(?:{_ROW_END})?")
_ROW_WITH_REASON = rf'\[[^"]*+"[^"]*+"{_ROW_END}'
_NO_FORM = re.compile(any_of(r"\{?eigenforms = \[", _ROW_WITH_REASON, r"\];?\}?", ""))


def with_eigenform_as_series(lines: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """The one form in such code, on its own line, and the notes on it. Other text is unchanged."""
    forms = []
    for number, line in enumerate(lines, 1):
        if form := _FORM.fullmatch(line):
            forms.append((number, form))
        elif not _NO_FORM.fullmatch(line):
            return lines, ()
    if not forms:
        return lines, ()
    number, form = forms[-1]
    if len(forms) > 1:
        refuse(Line(number, form[0]), "there are several eigenforms. Keep the line of one.")
    error = f" + O({form['p']}^{form['digits']})" if form["p"] else ""
    terms = [f"({a}{error})*q^{n} + " for n, a in enumerate(form["values"].split(","))]
    notes = of_another_space(form["weight"], form["level"] or 1) if form["weight"] else ()
    return [""] * (number - 1) + [f"{''.join(terms)}O(q^{form['order']})"], notes
