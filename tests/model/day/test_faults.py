"""A fault in the optimiser costs a better plan, and nothing else."""

import subprocess
import sys

import pytest

from standkeeper.model.day import step
from standkeeper.model.repair import greedy
from tests.support.apron import moves


def fail(*_):
    raise ZeroDivisionError


@pytest.fixture
def morning(apron):
    return apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A1", "AF3 09:30", "AF4 10:30")


def test_the_facts_are_kept_and_the_quick_plan_is_published(morning, monkeypatch, survived_faults):
    monkeypatch.setattr(step, "repair", fail)
    update = morning.delay("T1", departure="09:45", at="08:30")
    assert (moves(update), morning.times("T1"), morning.broken_rules()) == (
        {"T2": ("A1", "A2")},
        ["08:00", "09:45"],
        [],
    )
    assert (update.solver.status, update.solver.error) == (
        "fallback",
        "a fault in Standkeeper (ZeroDivisionError); see the log",
    )
    assert "ZeroDivisionError" in survived_faults.pop()


def test_without_even_a_quick_plan_the_clash_is_a_conflict_until_a_repair_works(morning, monkeypatch, survived_faults):
    with monkeypatch.context() as patched:
        patched.setattr(greedy, "make_legal", fail)
        update = morning.delay("T1", departure="09:45", at="08:30")
    assert (update.changes, len(update.conflicts), update.solver.status) == ([], 1, "fallback")
    assert len(survived_faults) == 2
    survived_faults.clear()
    assert moves(morning.wait("08:31")) == {"T2": ("A1", "A2")}


def test_highs_works_after_another_caller_has_made_its_pool_of_threads_and_a_refusal_is_an_error():
    program = """
import highspy, numpy, pytest
from standkeeper.model.solver.highs import HighsError, LinearProgram

def run_elsewhere(threads):
    highs = highspy.Highs()
    highs.setOptionValue("threads", threads)
    highs.addVar(1, 2)
    return highs.run()

def ours(**options):
    program = LinearProgram(**options)
    program.add_columns(numpy.array([-3.0]), most=1)
    return program

assert run_elsewhere(threads=2) == highspy.HighsStatus.kOk
assert run_elsewhere(threads=1) == highspy.HighsStatus.kError, "the trap is gone"
program = ours()
assert program.solve(60) and program.cost == -3
with pytest.raises(HighsError):
    ours(read_solution_file="nowhere.sol").solve(60)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
