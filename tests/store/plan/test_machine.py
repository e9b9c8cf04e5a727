"""The limits of containers and batch systems, from files laid out as Linux has them."""

import os
from pathlib import Path

import pytest

from katzstore.store.plan import machine
from katzstore.store.run.workers import Workers

LAYOUTS = {
    "version 2, limited above the job": (
        "0::/slurm/job/step",
        {
            "slurm/job/step/memory.max": "max",
            "slurm/job/step/cpu.max": "max 100000",
            "slurm/job/memory.max": "700000000",
            "slurm/cpu.max": "250000 100000",
        },
    ),
    "version 2, in a container": (
        "0::/",
        {"memory.max": "900000000", "memory.high": "700000000", "cpu.max": "300000 100000"},
    ),
    "version 1": (
        "5:cpuset:/other\n4:cpu,cpuacct:/job\n3:hugetlb,memory:/job\n0::/",
        {
            "memory/memory.limit_in_bytes": "9223372036854771712",
            "memory/job/memory.limit_in_bytes": "700000000",
            "memory/other/memory.limit_in_bytes": "1",
            "cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "cpu,cpuacct/job/cpu.cfs_quota_us": "150000",
            "cpu,cpuacct/job/cpu.cfs_period_us": "50000",
        },
    ),
}


@pytest.fixture(autouse=True)
def _no_limits(monkeypatch, tmp_path):
    for name in os.environ:
        if name.startswith("SLURM_"):
            monkeypatch.delenv(name)
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path / "groups")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cgroups_limit_memory_and_cores(monkeypatch, layout):
    membership, files = LAYOUTS[layout]
    Path("cgroup").write_text(membership + "\n")
    for name, text in files.items():
        Path("groups", name).parent.mkdir(parents=True, exist_ok=True)
        Path("groups", name).write_text(text + "\n")
    assert machine.this_machine(Path()).memory == 700_000_000
    assert machine.allowed_cores() == 3
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert machine.allowed_cores() == 2


@pytest.mark.parametrize(("text", "cores"), [("4", 4), ("99", 64), ("0", 64), ("four", 64)])
def test_slurm_limits_the_cores_unless_jobs_are_given(monkeypatch, text, cores):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", text)
    assert (Workers().available(), Workers(7).available()) == (cores, 7)


@pytest.mark.parametrize(
    ("settings", "mebibytes"),
    [
        ({"MEM_PER_NODE": "500"}, 500),
        ({"MEM_PER_CPU": "100"}, 100),
        ({"MEM_PER_CPU": "100", "CPUS_PER_TASK": "3"}, 300),
        ({"MEM_PER_CPU": "100", "CPUS_PER_TASK": "3", "CPUS_ON_NODE": "6"}, 600),
        ({"MEM_PER_NODE": "0"}, None),
        ({"MEM_PER_NODE": "plenty"}, None),
        ({"MEM_PER_NODE": "999999999999"}, None),
    ],
)
def test_slurm_limits_the_memory(monkeypatch, settings, mebibytes):
    whole = machine.this_machine(Path()).memory
    for name, text in settings.items():
        monkeypatch.setenv(f"SLURM_{name}", text)
    assert machine.this_machine(Path()).memory == (mebibytes << 20 if mebibytes else whole)


def test_work_past_the_memory_of_a_slurm_job_is_refused(monkeypatch, run):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "150")
    assert "there is 157.3 MB" in run("refine --p 151", status=2).stderr


def test_a_budget_bounds_the_memory_and_cannot_raise_it():
    whole = machine.this_machine(Path()).memory
    assert machine.this_machine(Path(), 10**9).usable_memory == min(whole, 10**9)
    assert machine.this_machine(Path(), 2 * whole).usable_memory == whole
