import io
import pickle
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz

import katzstore
from katzstore import InputError
from katzstore.store import Store


def test_any_integer_type_goes_in_and_plain_ones_come_out_silently(capfd):
    store = Store()
    result = store.refine(np.int8(5), fmpz(30), until_conclusive=True, max_weights=np.int64(20))
    found = store.min_ratio(fmpz(5), np.uint16(30))
    computed = store.compute(np.int64(5), fmpz(6), np.arange(0, 16, 4), np.int8(6))
    expanded = store.expand(fmpz(5), np.int8(6), fmpz(4), np.array([1, 2, 3]))
    (entry,) = store.query(np.int32(5), np.int64(30), fmpz(1))
    numbers = [
        result.p,
        result.weights,
        found.i,
        entry.valuation,
        *computed.gamma,
        *computed.weights,
    ]
    numbers += [
        *expanded.coordinates,
        computed.entries[1].valuation,
        *katzstore.gamma(fmpz(5), [fmpz(4)]),
    ]
    assert {type(number) for number in numbers} == {int}
    assert all(isinstance(ratio, Fraction) for ratio in (found.min_ratio, expanded.rate))
    assert capfd.readouterr() == ("", "")


def test_work_in_memory_has_a_limit():
    with pytest.raises(InputError, match="Store"):
        katzstore.compute(97, 10**6, range(96, 9600, 96))


def test_results_with_very_long_residues_print():
    result = katzstore.expand(5, 3, 7000, [-1, 3], q_expansions=True)
    digits = str(fmpz(5) ** 7000 - 1)
    for shown in (result, result.coordinates, result.terms[0]):
        assert digits in repr(shown)
    assert result.coordinates == pickle.loads(pickle.dumps(result)).coordinates == (5**7000 - 1, 3)
    assert len(str(katzstore.eisenstein_family(5, 8, 7000, 2))) > 4300


def test_ratios_are_fractions():
    ratio = katzstore.conjectured_rate(13)
    assert {Fraction(6, 91): 1}[ratio] == 1
    assert (1 - ratio, ratio**2, ratio * 91.0) == (Fraction(85, 91), Fraction(36, 8281), 6.0)
    assert repr(pickle.loads(pickle.dumps(ratio))) == "Fraction(6, 91)"


def test_a_store_stays_where_it_was_opened(tmp_path, monkeypatch):
    monkeypatch.setenv("KATZSTORE_DIR", "named")
    stores = [Store("mine"), Store()]
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    monkeypatch.setenv("KATZSTORE_DIR", "another")
    for store in stores:
        store.refine(5, 6)
    assert [Store(tmp_path / name).primes() for name in ("mine", "named")] == [[5], [5]]
    assert list((tmp_path / "elsewhere").iterdir()) == []


def test_the_store_is_at_the_top_too():
    assert katzstore.Store is Store


@pytest.mark.parametrize("source", [lambda: katzstore, Store])
def test_the_former_names_of_the_row_still_work(source):
    expand = source().expand
    expected = expand(5, 30, 4, weight=4)
    assert expand(p=5, n=30, precision=4, weight=4) == expected
    assert expand(5, i_max=30, precision=4, weight=4) == expected
    assert expand(5, periods=1, precision=4, weight=4) == expected
    with pytest.raises(InputError, match="n is another name for i_max"):
        expand(5, n=30, i_max=30, precision=4, weight=4)

    compute = source().compute
    assert compute(5, r=6, weights=[0, 4]).entries == compute(5, i=6, weights="0,4").entries


def test_periods_are_counted_for_each_prime():
    store = Store()
    assert [found.i_max for found in store.refine("7,5", periods=1)] == [56, 30]
    assert [found.i_max for found in store.min_ratio("5..", periods=2)] == [60, 112]
    assert store.fingerprint([5, 7], periods=1) == [store.fingerprint(5), store.fingerprint(7)]
    assert store.family(5, periods=1, j_max=1, precision=2) == katzstore.family(5, 30, 1, 2)
    with pytest.raises(InputError, match="i_max or periods, and not both"):
        store.refine(5, 30, periods=1)
    with pytest.raises(InputError, match=r"For p = 1009, .* limited"):
        store.refine([5, 1009], periods=1)


def test_several_primes_share_one_time_limit():
    first, second = Store().refine([5, 7], until_conclusive=True, time_limit="0s")
    assert first.stopped_by == second.stopped_by == "time_limit"
    assert Store().status(5)[0].basis_bytes > 0
    (waiting,) = Store().status(7)
    assert (waiting.basis_bytes, waiting.unfinished_to) == (0, 56)


def test_no_prime_is_started_before_all_are_checked():
    with pytest.raises(InputError, match="p = 9 is not prime"):
        Store().refine([5, 9])
    assert not Store().path.exists()


def test_questions_take_several_primes_rows_and_weights(store):
    both = store.query(13, attained=True) + store.query(5, attained=True)
    assert store.query("13,5", attained=True) == both
    assert {entry.p for entry in both} == {5, 13}
    assert [found.p for found in store.status("7..")] == [13]
    assert [found.p for found in store.min_ratio(np.array([13, 7]))] == [13, 7]

    def places(**filters):
        return [(entry.i, entry.j) for entry in store.query(13, **filters)]

    assert places(i="28,14", j=[1]) == [(14, 1), (28, 1)]
    assert places(i="39..", j="2..3") == [(39, 2), (39, 3), (40, 2), (40, 3)]
    assert places(i=range(40, 0, -13), j=1, i_max=30) == [(1, 1), (14, 1), (27, 1)]
    assert places(i=[]) == []
    assert store.weight(13, "12..24") == [store.weight(13, 12), store.weight(13, 24)]
    assert len(store.weight(13, "0..")) == store.status(13)[0].weights


def test_entries_checks_its_arguments_at_once():
    with pytest.raises(InputError, match="not prime"):
        Store().entries(9)


def test_a_budget_of_memory_bounds_the_plan_and_is_refused_with_a_figure():
    def planned(memory):
        return Store().refine(61, dry_run=True, jobs=2, memory=memory).plan.memory_bytes

    with pytest.raises(InputError, match="memory") as refusal:
        planned("1MB")
    (megabytes,) = re.findall(r"--memory (\d+)MB", str(refusal.value))
    assert planned(f"{megabytes}MB") <= int(megabytes) * 10**6 < planned(None)


def test_too_little_memory_for_a_later_prime_is_refused_before_any_work():
    assert Store().refine(5, memory="120MB", dry_run=True).plan.weights
    with pytest.raises(InputError, match="p = 151"):
        Store().refine([5, 151], memory="120MB")
    assert not Store().path.exists()


def test_a_series_may_be_a_file_that_is_open_for_bytes():
    assert katzstore.expand(5, 3, 2, io.BytesIO(b"1, 7")).coordinates == (1, 7)


def test_a_store_gives_the_slopes_and_series_of_the_functions():
    store = Store()
    assert [plan.weights for plan in store.slopes(5, 2, 3, dry_run=True)] == [(2,)]
    assert [plan.p for plan in store.hecke_series([5, 7], 4, 3, dry_run=True)] == [5, 7]
    assert not store.path.exists()
    assert store.slopes(5, 2, 3) == katzstore.slopes(5, 2, 3)
    assert store.slopes(7, count=2, boundary=True) == katzstore.slopes(7, count=2, boundary=True)
    assert store.hecke_series(5, "4..6", 3) == katzstore.hecke_series(5, [4, 6], 3)
    assert [(found.p, found.weight) for found in store.stored_slopes(weight="2..")] == [
        (5, 2),
        (7, 2),
        (7, 4),
    ]
    five, _ = store.status()
    assert (five.results, five.finish) == ({"slopes": 1, "hecke_series": 2}, None)


def test_slopes_give_one_result_for_one_weight_and_else_a_list():
    one = katzstore.slopes(5, 2, 3)
    assert katzstore.slopes(5, "2", 3) == [one]
    both = katzstore.slopes("5,7", "0..2", 3)
    assert [(found.p, found.weight) for found in both] == [(5, 0), (5, 2), (7, 0), (7, 2)]
    assert both[1] == one
    assert katzstore.hecke_series(5, [4], 3) == [katzstore.hecke_series(5, 4, 3)]


def test_a_query_loads_no_heavy_library(store):
    program = (
        "import katzstore, sys; store = katzstore.Store(); store.status(); store.query('5..'); "
        "store.min_ratio(5); print({'numpy', 'flint', 'zarr', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
