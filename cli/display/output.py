"""Results on standard output, as an aligned table, JSON, CSV or LaTeX."""

import csv
import io
import json
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any, TextIO

import click

from katzstore import ResourceError
from katzstore.cli.display.wrapping import WIDTH, wrapped

# A tabular does not break across pages, so a longer table is set as a longtable.
_PAGE_ROWS = 40
# Rows are printed so many at a time, column by column, which is several times as fast as singly.
_BATCH = 2000
# A longer cell does not widen its column.
_WIDEST = 40
_RESIDUES = ("coordinates", "q_expansion")
_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\~{}", "^": r"\^{}", "≥": r"$\geq$", "≤": r"$\leq$"}
)


@dataclass(frozen=True)
class Column:
    """A column of a table for people, and its heading in LaTeX if it belongs in an article.

    A heading may have several lines. `width` is the room to keep in a list too long to measure.
    """

    heading: str
    latex: str | None
    cell: Callable[[Any], object]
    width: int = 0


def column(
    name: str, heading: str | None = None, latex: str | None = None, width: int = 0
) -> Column:
    """A column that shows a field as it is."""
    return Column(heading or name, latex, attrgetter(name), width)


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


def _write(stream: TextIO, write: Callable[[], object]) -> bool:
    """Whether anyone still reads. It is no error if a reader such as `head` has had enough."""
    try:
        write()
        stream.flush()
    except OSError as error:
        # Python would otherwise fail again when it flushes the stream at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise ResourceError(f"Cannot write the output: {error.strerror}.") from None
        return False
    return True


def say(*lines: str) -> None:
    """Print part of the result, exactly as it is."""
    _write(sys.stdout, lambda: sys.stdout.writelines(f"{line}\n" for line in lines))


def tell(*sentences: str) -> None:
    """Print words that are part of the result."""
    say(*map(wrapped, sentences))


def remark(text: str) -> None:
    """Print a message that is not part of the result."""
    _write(sys.stderr, lambda: click.echo(wrapped(text), err=True))


def as_json(data: Any) -> None:
    """A list has one item a line, and an object one key a line."""
    if isinstance(data, dict):
        items = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
        say("{", "  " + ",\n  ".join(items), "}")
    elif data:
        say("[", "  " + ",\n  ".join(map(json.dumps, data)), "]")
    else:
        say("[]")


def _cells(rows: list[Any], cell: Callable[[Any], Any], show: Callable[[Any], Any]) -> list[Any]:
    """One column of a batch. Long lists repeat a few simple values, and each is shown once."""
    values = list(map(cell, rows))
    if set(map(type, values)) <= {int, str, type(None)}:
        show = {value: show(value) for value in set(values)}.__getitem__
    return list(map(show, values))


def _filled(template: str, cells: Iterable[Sequence[str]]) -> Iterator[str]:
    return map(template.__mod__, zip(*cells, strict=True))


def _aligned(cells: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    """Lines of a table. The words of a last cell that does not fit go on below it."""
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= WIDTH else " "
    lines = list(_filled(gap.join(f"%{width}s" for width in widths), cells))
    if max(map(len, lines)) > WIDTH:
        indent = " " * (sum(widths[:-1]) + len(gap) * (len(widths) - 1))
        for n, (line, last) in enumerate(zip(lines, cells[-1], strict=True)):
            if len(line) > WIDTH and len(last) > widths[-1]:
                lines[n] = textwrap.fill(
                    last,
                    WIDTH,
                    initial_indent=line[: -len(last)],
                    subsequent_indent=indent,
                    break_long_words=False,
                    break_on_hyphens=False,
                )
    return "\n".join(map(str.rstrip, lines)) + "\n"


def _as_table(batches: Iterable[list[Any]], columns: Sequence[Column]) -> Iterator[str]:
    """Should a later batch need more room than was kept, the heading is printed again."""
    heads = [c.heading.split("\n") for c in columns]
    heads = [[""] * (max(map(len, heads)) - len(head)) + head for head in heads]
    widths = [0] * len(columns)
    for rows in batches:
        cells = [_cells(rows, c.cell, _text) for c in columns]
        needed = [
            max(width, c.width * (len(rows) == _BATCH), min(_WIDEST, max(map(len, head + texts))))
            for width, c, head, texts in zip(widths, columns, heads, cells, strict=True)
        ]
        if needed != widths:
            widths = needed
            yield _aligned(heads, widths)
        yield _aligned(cells, widths)


def _latex_cell(value: object) -> str:
    return _text(value).translate(_LATEX)


def _as_latex(batches: Iterable[list[Any]], columns: Sequence[Column], long: bool) -> Iterator[str]:
    columns = [c for c in columns if c.latex]
    environment = "longtable" if long else "tabular"
    line = " & ".join(["%s"] * len(columns)) + r" \\ \hline"
    if long:
        yield "% Needs \\usepackage{longtable}.\n"
    yield f"\\begin{{{environment}}}{{|{'c|' * len(columns)}}}\n\\hline\n"
    yield line % tuple(c.latex for c in columns) + r" \endhead" * long + "\n"
    for rows in batches:
        yield "".join(_filled(line + "\n", (_cells(rows, c.cell, _latex_cell) for c in columns)))
    yield f"\\end{{{environment}}}\n"


def _csv_cell(value: object) -> object:
    """A list of numbers stands between spaces, and anything more nested is JSON."""
    if isinstance(value, tuple) and all(isinstance(item, int) for item in value):
        return " ".join(map(str, value))
    if isinstance(value, tuple) or is_dataclass(value):
        return json.dumps(plain(value))
    return None if value is None else str(value)


def _as_csv(batches: Iterable[list[Any]], columns: Sequence[Column]) -> Iterator[str]:
    def text(lines: Iterable[Iterable[object]]) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(lines)
        return buffer.getvalue()

    yield text([[c.heading for c in columns]])
    for rows in batches:
        yield text(zip(*(_cells(rows, c.cell, _csv_cell) for c in columns), strict=True))


def _json_cell(name: str, value: object) -> str:
    return json.dumps(plain(value, name))


def _as_json(batches: Iterable[list[Any]]) -> Iterator[str]:
    before = "[\n"
    for rows in batches:
        names = [field.name for field in fields(rows[0])]
        line = "  {" + ", ".join(f'"{name}": %s' for name in names) + "}"
        cells = (_cells(rows, attrgetter(name), partial(_json_cell, name)) for name in names)
        yield before + ",\n".join(_filled(line, cells))
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def show_rows(
    form: str,
    rows: Iterable[Any],
    kind: type,
    columns: Sequence[Column],
    extra: Sequence[Column] = (),
) -> bool:
    """Print dataclasses of one kind as they come, and say whether there were any.

    JSON and CSV give every field, and the others the columns. The `extra` columns are no fields,
    and go in every form but JSON. No more rows are drawn once the reader has gone.
    """
    source = iter(rows)
    rest = iter(lambda: list(islice(source, _BATCH)), [])
    # Nothing is printed before the first batch is in hand, so a refused request prints nothing.
    first = next(rest, [])
    batches = chain([first], rest) if first else ()
    if form == "json":
        pieces = _as_json(batches)
    elif form == "csv":
        pieces = _as_csv(batches, [*(column(field.name) for field in fields(kind)), *extra])
    elif form == "latex":
        pieces = _as_latex(batches, [*columns, *extra], len(first) > _PAGE_ROWS)
    else:
        pieces = _as_table(batches, [*columns, *extra])
    for piece in pieces:
        if not _write(sys.stdout, partial(sys.stdout.write, piece)):
            break
    return bool(first)


def explain(form: str, sentence: str) -> None:
    """Words that go with a result: below a table, and out of the way of any other form."""
    (tell if form == "table" else remark)(sentence)


def report(form: str, result: object, sentence: str) -> None:
    """A result as JSON, or else as one sentence."""
    if form == "json":
        as_json(plain(result))
    else:
        tell(sentence)
