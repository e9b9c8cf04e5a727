"""Any sequence of refine, compute, merge, gc and crashes, against values from PARI/GP."""

import itertools
import shutil
import tempfile
from pathlib import Path

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule
from support import everything, reference
from write_path import before_each_step

from katzstore.store import Store

TRUE = reference("valuations.csv")
NAMES = st.sampled_from("ab")
PRIMES = st.sampled_from([5, 11])
CRASHES = st.none() | st.integers(0, 45)


class Stores(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.known = {name: {} for name in "ab"}

    def teardown(self):
        stores = [Store(self.root / name) for name in "ab" if self.known[name]]
        assert all(store.verify(deep=True).ok for store in stores)
        shutil.rmtree(self.root)

    def do(self, name, crash, job):
        """Do the job, and then go back to the directory as it stood at the step `crash`."""
        path, image, steps = self.root / name, self.root / "image", itertools.count()

        def keep():
            if next(steps) == crash and path.exists():
                shutil.copytree(path, image)

        with before_each_step(keep):
            job(Store(path))
        if image.exists():
            shutil.rmtree(path)
            image.rename(path)

    @rule(
        name=NAMES,
        crash=CRASHES,
        p=PRIMES,
        i_max=st.integers(0, 70),
        most=st.none() | st.integers(1, 8),
    )
    def refine(self, name, crash, p, i_max, most):
        self.do(name, crash, lambda s: s.refine(p, i_max, until_conclusive=True, max_weights=most))

    @rule(
        name=NAMES,
        crash=CRASHES,
        p=PRIMES,
        r=st.integers(0, 70),
        steps=st.sets(st.integers(-5, 12), min_size=1),
    )
    def compute(self, name, crash, p, r, steps):
        self.do(name, crash, lambda s: s.compute(p, r, [(p - 1) * n for n in steps]))

    @rule(name=NAMES, crash=CRASHES, how=st.sampled_from(["directory", "zip", "results"]))
    def merge(self, name, crash, how):
        other = "ab".replace(name, "")
        if self.known[other]:
            source = self.root / other
            if how != "directory":
                source = Store(source).pack(self.root / "a.zip", results_only=how == "results").file
            self.do(name, crash, lambda s: s.merge(source))
            if crash is None:
                self.known[name] |= {
                    k: max(v, self.known[name].get(k, v)) for k, v in self.known[other].items()
                }

    @rule(name=NAMES, crash=CRASHES, basis=st.booleans())
    def gc(self, name, crash, basis):
        self.do(name, crash, lambda s: s.gc(basis=basis))

    @invariant()
    def knowledge_is_true_and_only_grows(self):
        for name, before in self.known.items():
            store, now = Store(self.root / name), {}
            for e in everything(store):
                if e.status != "zero":
                    is_exact = e.status == "exact"
                    now[e.p, e.i, e.j] = is_exact, e.valuation if is_exact else e.gamma
                    if (true := TRUE[e.p].get((e.i, e.j))) is not None:
                        assert e.valuation == true if is_exact else e.gamma <= true
            assert all(now[key] >= value for key, value in before.items())
            assert not now or store.verify().ok
            self.known[name] = now


TestStores = Stores.TestCase
TestStores.settings = settings(
    max_examples=25,
    stateful_step_count=12,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
