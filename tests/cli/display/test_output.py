"""Lists of any length are printed as they come."""

import csv
import io
import json
import os
import sys
from dataclasses import asdict, astuple
from itertools import count

import pytest

from katzstore import Entry, InputError
from katzstore.cli.display.entries import ENTRY
from katzstore.cli.display.output import column, show_rows

FORMS = ["table", "json", "csv", "latex"]


def entry(n):
    if n > 2500 and n % 7 == 0:
        return Entry(5, n * 100, n % 300, "inconclusive", None, n // 3, 'a,"b" 5%s', None)
    return Entry(5, n * 100, n % 300, "exact", n % 11, n // 3, "c", "1.0")


def shown(capsys, form, length, columns=ENTRY):
    assert show_rows(form, map(entry, range(length)), Entry, columns) == (length > 0)
    return capsys.readouterr().out


@pytest.mark.parametrize("length", [0, 1, 2000, 4500])
def test_every_row_arrives(capsys, length):
    rows = [entry(n) for n in range(length)]
    assert json.loads(shown(capsys, "json", length)) == [
        asdict(row) | {"height": None if row.height is None else str(row.height)} for row in rows
    ]
    assert list(csv.reader(io.StringIO(shown(capsys, "csv", length))))[1:] == [
        ["" if value is None else str(value) for value in astuple(row)] for row in rows
    ]
    assert shown(capsys, "latex", length).count(r"\\ \hline") == length + 1


def test_a_long_table_stays_aligned(capsys):
    lines = shown(capsys, "table", 4500).splitlines()
    assert (len(lines), len(set(map(len, lines)))) == (4501, 1)


def test_a_column_that_outgrows_its_room_is_headed_again(capsys):
    lines = shown(capsys, "table", 4500, [column("status")]).splitlines()
    assert lines[2000:2003] == [" exact", "      status", "       exact"]


@pytest.mark.parametrize("form", FORMS)
def test_an_endless_list_ends_when_its_reader_has_gone(form, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    numbers = count()
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        show_rows(form, map(entry, numbers), Entry, ENTRY)
    assert next(numbers) < 10_000


@pytest.mark.parametrize("form", FORMS)
def test_a_refused_list_prints_nothing(capsys, form):
    def rows():
        yield entry(1)
        raise InputError("no")

    with pytest.raises(InputError):
        show_rows(form, rows(), Entry, ENTRY)
    assert not capsys.readouterr().out
