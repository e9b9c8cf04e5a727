"""A text as numbers, names and signs, taken one at a time, with the line of each."""

import re
from typing import NoReturn

from katzstore.errors import InputError
from katzstore.reading.patterns import DIGITS, DOTS, NAME, any_of
from katzstore.reading.values import QUOTED, Flaw, Line, flaw_at

_ROUNDED = any_of(
    rf"{DIGITS}(?:[.,]{DIGITS})?[eE][+-]{DIGITS}",  # 1,2E+17
    rf"{DIGITS}\.(?!\.)[0-9]*+(?:[eE][+-]?{DIGITS})?",  # 1.5
    rf"{DIGITS}[eE]{DIGITS}",  # 1e5
)
_SIGN = any_of(r"\*\*", "//", "->", "=>", DOTS, r"\S")
_TOKEN = re.compile(
    any_of(
        f"(?P<rounded>{_ROUNDED})",
        f"(?P<number>{DIGITS})",
        f"(?P<name>{NAME})",
        f"(?P<sign>{_SIGN})",
    )
)


class Tokens:
    """A position in `text`, whose first line has the number `line`.

    `token` is the text there, `kind` its group in the pattern, and `start` the position.
    At the end of the text, the token and its kind are empty.
    """

    def __init__(self, text: str, line: int, pattern: re.Pattern[str] = _TOKEN) -> None:
        self._pattern = pattern
        self.restart(text, line)

    def restart(self, text: str, line: int) -> None:
        """Go to the first token of another text."""
        self.text = text
        self.token = ""
        self.kind = ""
        self.start = 0
        self._tokens = self._pattern.finditer(text)
        self._last_position = 0
        self._last_line = line
        self.advance()

    def advance(self) -> str:
        """Go to the next token, and return the one that was passed."""
        passed = self.token
        match = next(self._tokens, None)
        if match:
            self.token = match[0]
            self.kind = match.lastgroup or ""
            self.start = match.start()
        else:
            self.token = ""
            self.kind = ""
        return passed

    def accept(self, *tokens: str) -> str:
        """Pass and return the token if it is one of these. Otherwise return nothing."""
        return self.advance() if self.token in tokens else ""

    def expect(self, token: str) -> None:
        """Pass this token, or refuse."""
        if not self.accept(token):
            self.expected(repr(token))

    def line(self, position: int) -> int:
        """The line of a position. It counts from the last one asked for, which is near."""
        forwards = self.text.count("\n", self._last_position, position)
        backwards = self.text.count("\n", position, self._last_position)
        self._last_line += forwards - backwards
        self._last_position = position
        return self._last_line

    def flaw(self, reason: str, start: int | None = None) -> Flaw:
        """A reason, with the line and the text at `start`, or else at the token."""
        position = self.start if start is None else start
        near = self.text[position : position + QUOTED].split("\n")[0].strip()
        return flaw_at(Line(self.line(position), near), reason)

    def fail(self, reason: str, start: int | None = None) -> NoReturn:
        """Refuse the input with such a flaw."""
        raise InputError(self.flaw(reason, start).message)

    def expected(self, what: str) -> NoReturn:
        """Refuse the token, in whose place `what` should stand."""
        if self.token:
            self.fail(f"expected {what}.")
        self.fail(f"expected {what} after this, but the input ends.")
