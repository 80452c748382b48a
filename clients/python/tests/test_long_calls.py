"""While the engine works: progress, Ctrl-C, other threads, and forked processes."""

import os
import pty
import signal
import sys
import termios
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from batches import QUICK, assert_same, box_cocktail, hessian, offsets, run_python, start_python
from cocktail_tuner import certify, solve_many, tune, verify

PRELUDE = """
import numpy as np
from cocktail_tuner import solve_many, tune
small = tune(mu=1, lipschitz=2, guarantee="lyapunov", budget=20, progress=False)
"""
# Each would run far longer than the test waits.
ENDLESS = {
    "tune": "tune([np.diag(np.geomspace(1e-9, 1, 40)) + 1e-11] * 20, guarantee='guarded', "
    "scaling='none', budget=10**7, threads=THREADS)",
    "solve_many": "solve_many(np.diag(np.geomspace(1e-9, 1, 200)), np.ones((64, 200)), small, "
    "max_evaluations=10**12, force=True, threads=THREADS)",
}
INTERRUPTED = """
import time
try:
    print("ready", flush=True)
    {call}
except KeyboardInterrupt:
    assert solve_many(np.eye(2), np.ones(2), small).converged.all()
    time.sleep(0.3)
    before = time.process_time()
    time.sleep(0.3)
    print("interrupted, and", "idle" if time.process_time() - before < 0.05 else "busy")
"""


@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_the_work_and_leaves_the_engine_usable(name, threads):
    # A runner in the background hands on an ignored SIGINT.
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    call = ENDLESS[name].replace("THREADS", threads)
    with start_python("-c", handler + PRELUDE + INTERRUPTED.format(call=call)) as child:
        try:
            assert child.stdout.readline() == "ready\n", child.stderr.read()
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=20) == ("interrupted, and idle\n", "")
        finally:
            child.kill()


def lets_another_thread_run(call):
    """With so long an interval, Python switches threads only where one lets go of the lock."""
    ticks, done = [], threading.Event()

    def tick():
        while not done.wait(0.0005):
            ticks.append(None)

    interval, thread = sys.getswitchinterval(), threading.Thread(target=tick)
    sys.setswitchinterval(100)
    try:
        thread.start()
        before = len(ticks)
        call()
        return len(ticks) > before
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)


def test_every_call_releases_the_global_lock():
    H, Q, cocktail = hessian(size=50), offsets(3000, size=50), box_cocktail()
    solve_many(H, Q[0], cocktail)
    assert not lets_another_thread_run(lambda: sum(range(10**6)))
    assert lets_another_thread_run(lambda: solve_many(H, Q, cocktail, threads=1))
    assert lets_another_thread_run(lambda: tune(mu=1, lipschitz=9, progress=False, **QUICK))
    question = {"alpha": 0.25, "eta": 0.25, "mu": 0.1, "lipschitz": 1, "constrained": True}
    assert lets_another_thread_run(lambda: [certify(**question) for _ in range(3)])
    assert lets_another_thread_run(lambda: [verify(cocktail) for _ in range(30)])


def test_threads_may_share_a_cocktail_and_arrays():
    H, Q, cocktail = hessian(), offsets(500), box_cocktail()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: solve_many(H, Q, cocktail, threads=k), [1, 2, 3, None] * 2))
    for results in found:
        assert_same(results, solve_many(H, Q, cocktail))


FORKED = """
import multiprocessing
def work(threads):
    tune(np.diag([1.0, 2]), guarantee="theorem", budget=20, baselines=False, threads=threads)
    return bool(solve_many(np.eye(9), np.ones((5000, 9)), small, threads=threads).converged.all())
choices = [None, 1, 2]
print(*map(work, choices))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.map_async(work, choices).get(20))
"""


def test_a_forked_process_does_not_wait_for_its_parents_threads():
    done = run_python("-c", PRELUDE + FORKED)
    assert done.stdout.split() == ["True"] * 6, done.stderr


def test_a_function_gets_the_progress_on_the_calling_thread_and_may_end_the_tuning():
    calls = []

    def watch(stage, candidates, planned, best):
        calls.append((threading.current_thread(), stage, candidates, best))
        if candidates and best is not None:
            raise LookupError("enough")

    matrices = [np.diag(np.geomspace(1e-4, 1, 200))] * 8
    with pytest.raises(LookupError, match="enough"):
        tune(matrices, guarantee="guarded", budget=10**6, progress=watch)
    assert {call[0] for call in calls} == {threading.current_thread()}
    assert isinstance(calls[-1][1], str)


def on_a_terminal(code):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    with start_python("-c", code, stderr=theirs) as child:
        os.close(theirs)
        shown = b""
        # Linux reports the end as an error.
        with open(ours, "rb", buffering=0) as terminal, suppress(OSError):
            while more := terminal.read(4096):
                shown += more
        assert (child.wait(), child.stdout.read()) == (0, ""), shown
    return shown.decode()


def test_progress_shows_on_a_terminal_and_is_taken_away():
    *lines, blank, end = on_a_terminal(PRELUDE + "tune(mu=1, lipschitz=9)").split("\r")[1:]
    assert lines
    assert all(line.startswith("Tuning: ") and "\n" not in line for line in lines)
    assert (set(blank), end) == ({" "}, "")
    assert on_a_terminal(PRELUDE) == ""


def test_progress_leaves_no_thread_and_no_start_method():
    code = PRELUDE + "import multiprocessing, threading; tune(mu=1, lipschitz=2, progress=True)\n"
    done = run_python(
        "-c", code + "multiprocessing.set_start_method('spawn'); print(threading.active_count())"
    )
    assert done.stdout == "1\n", done.stderr


def test_progress_shows_elsewhere_only_on_request(capfd):
    tune(mu=1, lipschitz=2, guarantee="theorem")
    assert capfd.readouterr() == ("", "")
    tune(mu=1, lipschitz=2, guarantee="theorem", progress=True)
    assert capfd.readouterr().err.startswith("\rTuning: ")
