"""`--format gp` and `--format sage`, pasted into the real systems."""

import shutil
import subprocess

import pytest

import katzstore
from katzstore.store import Store


def in_gp(text, truths):
    if not shutil.which("gp"):
        pytest.skip("PARI/GP is not installed")
    program = text + "".join(f"print({truth})\n" for truth in truths)
    done = subprocess.run(["gp", "-qf"], input=program, capture_output=True, text=True, check=True)
    assert (done.stderr, done.stdout.split()) == ("", ["1"] * len(truths))


def in_sage(text, truths):
    """With the preparser, as at a prompt, and without it, as in a Python file."""
    sage = pytest.importorskip("sage.all__sagemath_schemes")
    preparse_file = pytest.importorskip("sage.repl.preparse").preparse_file
    for program in (preparse_file(text), text):
        names = dict(vars(sage))
        exec(program, names)
        assert [truth for truth in truths if not eval(truth, names)] == []


EXPAND = "expand -p 5 --i-max 9 --precision 3 --q-expansions"
#: A command, what must then be true in PARI/GP, and the same in SageMath.
CASES = [
    (
        "query -p 13 --i 128 --j 0,3,4",
        ['entries == [[13, 128, 0, +oo], [13, 128, 3, 7], [13, 128, 4, ">= 7"]]'],
        ['entries == [[13, 128, 0, Infinity], [13, 128, 3, 7], [13, 128, 4, ">= 7"]]'],
    ),
    ("query -p 13 --i 1000", ["entries == []"], ["entries == []"]),
    (
        "query --min-ratio",
        ['minima == [[5, 30, 2/15, 30, 1], [13, 182, "<= 1/14", 14, 1]]'],
        ['minima == [[5, 30, QQ(2)/15, 30, 1], [13, 182, "<= 1/14", 14, 1]]'],
    ),
    (
        "query -p 13 --grid",
        ["grid[128, 3] == 7", 'grid[128, 4] == ">= 7"', "grid[1, 2] === []", "grid_i == [1..182]"],
        ['grid[127][2:4] == [7, ">= 7"]', "grid[0][1] is None", "grid_j[:2] == [1, 2]"],
    ),
    (
        "query -p 5,13 --i 30 --j 1 --grid",
        ["grid5 === Mat(3)", "matsize(grid13) == [1, 1]"],
        ["grid5 == [[3]]", "grid13_i == [30]"],
    ),
    ("query -p 5 --fingerprint", ["#fingerprints[1][4] > 8"], ["len(fingerprints[0][3]) > 8"]),
    ("query -p 5 --weight 4", ["valuations[31] == [30, 4]"], ["valuations[30] == [30, 4]"]),
    (
        "query -p 5 --weight 4,8",
        ["valuations[31] == [5, 4, 30, 4]"],
        ["valuations[30] == [5, 4, 30, 4]"],
    ),
    (
        "compute -p 5 --i 6 --weights -4,0,4,24",
        ['entries[3..4] == [[5, 6, 2, 0], [5, 6, 3, ">= 1"]]'],
        ['entries[2:4] == [[5, 6, 2, 0], [5, 6, 3, ">= 1"]]'],
    ),
    (
        "slopes -p 59 --weight 74 --count 4",
        ["slopes == [[59, 74, [0, 1/2, 1/2, 1]]]"],
        ["slopes == [[59, 74, [0, QQ(1)/2, QQ(1)/2, 1]]]"],
    ),
    (
        "slopes -p 5 --weight 4 --boundary --count 3",
        ["boundary_slopes == [[5, 0, [0, 1, 3]]]"],
        ["boundary_slopes == [[5, 0, [0, 1, 3]]]"],
    ),
    (
        "hecke-series -p 5 --weight 0,-6 --precision 2",
        ["series[1] === [5, 0, Mod(1, 25) * (1 + 9*t + 15*t^2)]", "series[2][2] == -6"],
        ["list(series[0][2]) == [1, 9, 15]", "series[0][2].base_ring().order() == 25"],
    ),
    (
        f"{EXPAND} -",
        [
            "valuations[1..4] == [[0, 0], [1, +oo], [2, +oo], [3, 2]]",
            'valuations[7] == [6, ">= 3"]',
            "coordinates[2] === Mod(25, 125)",
            "betas[4][2] == Mod(25, 125)*(q - 24*q^2 + 252*q^3) && serprec(betas[4][2], q) == 4",
        ],
        [
            'valuations[3] == [3, 2] and valuations[6] == [6, ">= 3"]',
            "coordinates[1] == 25 and coordinates[1].modulus() == 125",
            "betas[3][1].padded_list() == [0, 25, 25, 50]",
        ],
    ),
    (
        f"{EXPAND} --weight 4 --character 1",
        ["valuations[4] == [3, 1/4]", "Vecrev(lift(coordinates[2])) == X", "#betas[4][2] == 4"],
        ["valuations[3][1] * 4 == 1", "list(coordinates[1]) == X", "len(betas[3][1]) == 4"],
    ),
]


@pytest.fixture(scope="module")
def unfinished(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("unfinished") / "store")
    store.refine(5, until_conclusive=True)
    store.refine(13, max_weights=10)
    return store.path


@pytest.mark.parametrize("system", ["gp", "sage"])
@pytest.mark.parametrize(("line", "of_gp", "of_sage"), CASES, ids=[case[0] for case in CASES])
def test_it_pastes(run, unfinished, system, line, of_gp, of_sage):
    series = "1 + 25*q - 18600*q^2 + 8916300*q^3 + O(q^4)"  # 1 + 25/j
    text = run(line, "--format", system, "--store", unfinished, stdin=series).stdout
    assert text.isascii()
    if "--character" in line:
        x_1 = katzstore.expand(5, 9, 3, weight=4, character=1).coordinates[1]
        text += f"X = {list(x_1)};\n"
    if system == "gp":
        in_gp(text, of_gp)
    else:
        in_sage(text, of_sage)


def test_a_series_pasted_into_sage_equals_its_own(run):
    own = pytest.importorskip("sage.modular.overconvergent.hecke_series").hecke_series
    text = run("hecke-series -p 7 --weight 10 --precision 6 --format sage").stdout
    in_sage(text, [f"list(series[0][2]) == {list(own(7, 1, 10, 6))}"])
