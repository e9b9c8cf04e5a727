"""The requests for results of U_p that were begun and are not finished.

Whether one is finished is always read from the results, so any command or merge may finish it.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from katzstore import arguments, hints
from katzstore.hecke.fredholm import is_determined
from katzstore.hecke.targets import SlopesTarget
from katzstore.modular.space import Space
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.records import compact_json, joined, numbers
from katzstore.store.disk.schema import RECORD_TABLES
from katzstore.store.disk.writer import Writer
from katzstore.store.hecke import tables
from katzstore.store.record_table import Columns, RecordTable

#: Options of a command by their names in Python: integers, True, and `max_slope` as text.
Options = dict[str, Any]

_FLAGS = ("cuspidal", "boundary")
# A progression of at least so many weights is written as a range.
_SHORTEST_RANGE = 4


@dataclass(frozen=True)
class Request:
    """One command for some weights of one prime and level."""

    p: int
    level: int
    command: str
    #: `Options` in JSON, by name.
    options: str
    weights: tuple[int, ...]


def _has_slopes(catalog: Catalog, space: Space, options: Options) -> bool:
    polygon = tables.polygon_of(catalog, space)
    max_slope = tables.fraction(options["max_slope"]) if "max_slope" in options else None
    target = SlopesTarget(options.get("count"), max_slope, "cuspidal" in options)
    return polygon is not None and target.is_met_by(space, polygon)


def _has_series(catalog: Catalog, space: Space, options: Options) -> bool:
    series = tables.series_of(catalog, space)
    return series is not None and series.precision >= options["precision"]


def _has_eigenforms(catalog: Catalog, space: Space, options: Options) -> bool:
    count = options["count"]
    forms = tables.eigenforms_of(catalog, space)[:count]
    answered = (form.covers(options["precision"], options["terms"]) for form in forms)
    return len(forms) == count and all(answered)


def _has_fredholm(catalog: Catalog, space: Space, options: Options) -> bool:
    stored = tables.HECKE_SERIES.records(catalog, space.p, space.level)
    digits = {record.space.weight: record.value.precision for record in stored}
    return is_determined(space, options["j_max"], options["precision"], digits)


@dataclass(frozen=True)
class _Command:
    #: Whether a catalog has all that these options ask of a space.
    is_done: Callable[[Catalog, Space, Options], bool]
    #: A request has all the options of one of these sets, and any of the optional ones.
    required: Sequence[set[str]]
    optional: Sequence[str] = ()


_COMMANDS = {
    "slopes": _Command(_has_slopes, [{"count"}, {"max_slope"}], ["character", *_FLAGS]),
    "hecke-series": _Command(_has_series, [{"precision"}]),
    "eigenforms": _Command(_has_eigenforms, [{"count", "precision", "terms"}]),
    "fredholm": _Command(_has_fredholm, [{"count", "j_max", "precision"}], ["cuspidal"]),
}


def _options_text(options: Options) -> str:
    return compact_json(dict(sorted(options.items())))


def _checked_options(command: str, text: str) -> Options:
    options = dict(json.loads(text))
    known = _COMMANDS.get(command)
    if known is None or options.keys() - known.optional not in known.required:
        raise ValueError("the command or its options are unknown")
    for name, value in options.items():
        if name == "max_slope":
            tables.fraction(value)
        elif name in _FLAGS:
            options[name] = True
        else:
            options[name] = arguments.bounded(value, name, 0)
    return options


def _to_columns(request: Request) -> Columns:
    return request.p, request.level, request.command, request.options, joined(request.weights)


def _from_columns(p: int, level: int, command: str, text: str, weights: str) -> Request:
    options = _checked_options(command, text)
    increasing = tuple(sorted(set(numbers(weights))))
    tables.checked_space(p, level, str(min(increasing)), options.get("character", 0))
    return Request(p, level, command, _options_text(options), increasing)


def _joint(one: Request, other: Request) -> Request:
    return replace(one, weights=tuple(sorted({*one.weights, *other.weights})))


def _lacking(catalog: Catalog, request: Request) -> Iterator[int]:
    """The weights of a request that are not done."""
    options = json.loads(request.options)
    character = options.get("character", 0)
    for k in request.weights:
        space = Space(request.p, request.level, k, character, "boundary" in options)
        if not _COMMANDS[request.command].is_done(catalog, space, options):
            yield k


def _is_finished(catalog: Catalog, request: Request) -> bool:
    """The weights are computed in order, so the last ones are the likeliest to lack."""
    backwards = replace(request, weights=request.weights[::-1])
    return next(_lacking(catalog, backwards), None) is None


REQUESTS = RecordTable[Request](
    name="unfinished_requests",
    sql=RECORD_TABLES["unfinished_requests"],
    key=("p", "level", "command", "options"),
    noun="unfinished request",
    plural="unfinished requests",
    to_columns=_to_columns,
    from_columns=_from_columns,
    combine=_joint,
    is_needless=_is_finished,
)


def remember(writer: Writer, command: str, spaces: Iterable[Space], **options: object) -> None:
    """Record a request, before any work on it. Options that are None or False are left out."""
    given = {name: value for name, value in options.items() if value is not None}
    given = {name: value for name, value in given.items() if value is not False}
    if "max_slope" in given:
        given["max_slope"] = str(given["max_slope"])
    weights = defaultdict(list)
    for space in spaces:
        weights[space.p, space.level, space.character, space.boundary].append(space.weight)
    requests = []
    for (p, level, character, boundary), ks in weights.items():
        of_the_space = {"character": character, "boundary": boundary}
        text = _options_text(given | {name: v for name, v in of_the_space.items() if v})
        requests.append(_from_columns(p, level, command, text, joined(ks)))
    REQUESTS.add(writer, requests)


def forget_finished(writer: Writer) -> None:
    """Drop the requests whose results are all stored."""
    REQUESTS.drop_needless(writer)


def _as_ranges(increasing: Sequence[int]) -> str:
    """Integers as a command takes them.

    >>> _as_ranges([-2, 4, 8, 12, 16, 18, 20])
    '-2,4..16:4,18,20'
    """
    items = []
    start = 0
    while start < len(increasing):
        first = increasing[start]
        step = increasing[min(start + 1, len(increasing) - 1)] - first
        stop = start + 1
        while stop < len(increasing) and increasing[stop] - increasing[stop - 1] == step:
            stop += 1
        if stop - start >= _SHORTEST_RANGE:
            items.append(f"{first}..{increasing[stop - 1]}:{step}")
            start = stop
        else:
            items.append(str(first))
            start += 1
    return ",".join(items)


def commands_to_finish(catalog: Catalog, p: int) -> list[str]:
    """Lines for a shell that do what is left of a prime's requests."""
    levels = defaultdict(list)
    for request in REQUESTS.records(catalog, p):
        weights = _as_ranges(list(_lacking(catalog, request)))
        if weights:
            levels[request.command, request.options, weights].append(request.level)
    lines = []
    for (command, options, weights), some in levels.items():
        level = None if some == [1] else joined(some)
        lines.append(hints.line(command, p=p, level=level, weight=weights, **json.loads(options)))
    return lines
