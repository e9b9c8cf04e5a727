import os
import re
import shutil
import signal

# Tests run side by side, so BLAS gets one thread in each. This must precede numpy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner, Result

from katzstore import hints
from katzstore.cli.application import katzstore
from katzstore.store import Store

# A shell starts a background job with Ctrl-C ignored, which the tests' processes would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--may-skip",
        metavar="REGEX",
        help="fail every test that is skipped for a reason which this does not match",
    )


def _fail_if_skipped(report, config):
    allowed = config.getoption("--may-skip")
    if allowed is not None and report.skipped:
        *_, reason = report.longrepr
        if not re.search(allowed, reason):
            report.outcome = "failed"
            report.longrepr = f"This may not be skipped. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped((yield), collector.config)


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KATZSTORE_DIR", raising=False)


@pytest.fixture(autouse=True)
def _no_store_outlives_its_command():
    yield
    assert hints.current_store() is None


class _Wrapped(str):
    """Output in which a phrase is found even if a line ends inside it."""

    def __contains__(self, phrase):
        return super().__contains__(phrase) or phrase in re.sub(r"( \\)?\n *", " ", self)


class _Result(Result):
    stdout = property(lambda self: _Wrapped(Result.stdout.fget(self)))
    stderr = property(lambda self: _Wrapped(Result.stderr.fget(self)))
    output = property(lambda self: _Wrapped(Result.output.fget(self)))


@pytest.fixture
def run():
    """The command line, in this process."""

    def run(line, *more, status=0, stdin=None):
        words = [*line.split(), *map(str, more)]
        result = CliRunner().invoke(katzstore, words, input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        result.__class__ = _Result
        return result

    return run


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """A small store with two primes, and two weight sets in some rows. Tests only read it."""
    store = Store(tmp_path_factory.mktemp("template") / "store")
    store.refine(5, 60, until_conclusive=True, max_weights=7)
    store.refine(5, 60, until_conclusive=True)
    store.refine(13, 40, until_conclusive=True)
    return store


@pytest.fixture
def store(template, tmp_path):
    """A copy of the template, at the default place."""
    return Store(shutil.copytree(template.path, tmp_path / "katz.store"))
