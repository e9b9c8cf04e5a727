"""Results on standard output, as an aligned table, JSON, CSV or LaTeX."""

import csv
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from operator import attrgetter
from typing import Any, TextIO

import click

from katzstore import ResourceError

# A tabular does not break across pages, so a longer table is set as a longtable.
_PAGE_ROWS = 40
_RESIDUES = ("coordinates", "q_expansion")
_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\~{}", "^": r"\^{}", "≥": r"$\geq$", "≤": r"$\leq$"}
)


@dataclass(frozen=True)
class Column:
    """A column of a table for people, and its heading in LaTeX if it belongs in an article."""

    heading: str
    latex: str | None
    cell: Callable[[Any], object]


def column(name: str, heading: str | None = None, latex: str | None = None) -> Column:
    """A column that shows a field as it is."""
    return Column(heading or name, latex, attrgetter(name))


def plain(value: Any, name: str = "") -> Any:
    """A result as JSON data. Fractions and p-adic residues become strings."""
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Fraction):
        return str(value)
    if is_dataclass(value):
        return {f.name: plain(getattr(value, f.name), f.name) for f in fields(value)}
    return [str(item) if name in _RESIDUES else plain(item) for item in value]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else str(value)


@contextmanager
def _writing(stream: TextIO) -> Iterator[None]:
    """Go on quietly, to the usual exit status, once a reader such as `head` has had enough."""
    try:
        yield
        stream.flush()
    except OSError as error:
        # Python would otherwise fail again when it flushes the stream at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise ResourceError(f"Cannot write the output: {error.strerror}.") from None


def _lines(lines: Iterable[str]) -> None:
    with _writing(sys.stdout):
        sys.stdout.writelines(f"{line}\n" for line in lines)


def say(*lines: str) -> None:
    """Print part of the result."""
    _lines(lines)


def remark(text: str) -> None:
    """Print a message that is not part of the result."""
    with _writing(sys.stderr):
        click.echo(text, err=True)


def as_json(data: Any) -> None:
    """A list has one item a line, and an object one key a line."""
    if isinstance(data, dict):
        items = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
        say("{", "  " + ",\n  ".join(items), "}")
    elif data:
        say("[", "  " + ",\n  ".join(map(json.dumps, data)), "]")
    else:
        say("[]")


def _as_table(rows: Sequence[Any], columns: Sequence[Column]) -> None:
    cells = [[c.heading for c in columns], *([_text(c.cell(row)) for c in columns] for row in rows)]
    widths = [min(40, max(map(len, texts))) for texts in zip(*cells, strict=True)]
    _lines("  ".join(map(str.rjust, line, widths)) for line in cells)


def _as_latex(rows: Sequence[Any], columns: Sequence[Column]) -> None:
    columns = [c for c in columns if c.latex]
    long = len(rows) > _PAGE_ROWS
    environment = "longtable" if long else "tabular"

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\ \hline"

    if long:
        say(r"% Needs \usepackage{longtable}.")
    say(rf"\begin{{{environment}}}{{|{'c|' * len(columns)}}}", r"\hline")
    say(line(c.latex or "" for c in columns) + r" \endhead" * long)
    _lines(line(_text(c.cell(row)).translate(_LATEX) for c in columns) for row in rows)
    say(rf"\end{{{environment}}}")


def _csv_cell(value: object) -> object:
    """A list of numbers stands between spaces, and anything more nested is JSON."""
    if isinstance(value, tuple) and all(isinstance(item, int) for item in value):
        return " ".join(map(str, value))
    return json.dumps(plain(value)) if isinstance(value, tuple) or is_dataclass(value) else value


def _as_csv(rows: Sequence[Any], kind: type, extra: Sequence[Column]) -> None:
    columns = [*(column(field.name) for field in fields(kind)), *extra]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    with _writing(sys.stdout):
        writer.writerow(c.heading for c in columns)
        writer.writerows([_csv_cell(c.cell(row)) for c in columns] for row in rows)


def show_rows(
    form: str,
    rows: Sequence[Any],
    kind: type,
    columns: Sequence[Column],
    extra: Sequence[Column] = (),
) -> None:
    """Dataclasses of one kind. JSON and CSV give every field, and the others the columns.

    The `extra` columns are no fields, and go in every form but JSON.
    """
    if form == "json":
        as_json(plain(rows))
    elif form == "csv":
        _as_csv(rows, kind, extra)
    elif form == "latex":
        _as_latex(rows, [*columns, *extra])
    elif rows:
        _as_table(rows, [*columns, *extra])


def explain(form: str, sentence: str) -> None:
    """Words that go with a result: below a table, and out of the way of any other form."""
    (say if form == "table" else remark)(sentence)


def report(form: str, result: object, sentence: str) -> None:
    """A result as JSON, or else as one sentence."""
    if form == "json":
        as_json(plain(result))
    else:
        say(sentence)
