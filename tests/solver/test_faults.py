"""Kills, Ctrl-C and full disks."""

import errno
import json
import os
import pickle
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import hybrid
from hybrid.cli.main import main
from tests.helpers import EXAMPLE, alive, model_processes, saved, start, wait_for

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture
def stuck_in_scip(tmp_path):
    """A solve that has a schedule from the GA, and that SCIP will not finish."""
    hybrid.write(hybrid.generate("power", 25, 3), tmp_path / "i.json")
    params = saved(tmp_path / "p.yaml", "bound: false\ngenetic: {generations: 2}")
    options = "--params", params, "--time-limit", "inf", "--json", "--out", tmp_path
    process = start("-m", "hybrid", "solve", tmp_path / "i.json", *options)
    yield process, wait_for(lambda: model_processes(process.pid))
    process.kill()
    process.communicate()


@posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_prints_and_saves_the_best(stuck_in_scip, tmp_path, stop):
    process, children = stuck_in_scip
    process.send_signal(stop)
    out, error = process.communicate()
    assert process.returncode == 130 and "Traceback" not in error and not alive(children)
    result = hybrid.read_result(tmp_path / "result.json")
    assert result.interrupted
    assert hybrid.check(hybrid.read(tmp_path / "i.json"), result.starts) == json.loads(out)["cost"]


def test_scip_ends_with_a_killed_parent(stuck_in_scip):
    process, children = stuck_in_scip
    process.kill()
    wait_for(lambda: not alive(children))


def test_the_run_goes_on_when_scip_is_killed():
    instance = hybrid.generate("power", 30, 3)
    params = hybrid.Params(refine=False, genetic=hybrid.GeneticParams(generations=1))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(hybrid.solve, instance, None, params=params)
        wait_for(model_processes)[0].kill()
        result = running.result()
    assert result.notes == ("SCIP was given up: its process died",)
    assert result.bound <= hybrid.solve(instance).cost <= result.cost


def test_two_processes_solve_into_one_folder(tmp_path):
    hybrid.write(EXAMPLE, tmp_path / "i.json")
    command = (
        "-m",
        "hybrid",
        "solve",
        tmp_path / "i.json",
        "--method",
        "ilp-spaces",
        "--out",
        tmp_path / "out",
    )
    for process in [start(*command), start(*command)]:
        process.communicate()
        assert process.returncode == 0
    assert hybrid.read_result(tmp_path / "out/result.json").cost == 177
    assert sorted(os.listdir(tmp_path / "out")) == ["report.html", "result.json"]


def test_a_kill_during_a_write_leaves_the_old_file(tmp_path):
    hybrid.write(EXAMPLE, path := tmp_path / "i.json")
    code = (
        "import hybrid, os, sys, time; os.fsync = lambda _: (print(flush=True), time.sleep(99));"
        "hybrid.write(hybrid.generate(), sys.argv[1])"
    )
    with start("-c", code, path) as process:
        process.stdout.readline()
        psutil.Process(process.pid).kill()
    assert hybrid.read(path) == EXAMPLE


def test_a_full_disk_loses_neither_the_old_file_nor_the_answer(tmp_path, monkeypatch, capsys):
    hybrid.write(EXAMPLE, path := tmp_path / "i.json")
    old = saved(tmp_path / "result.json", "old")

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert main(["solve", str(path), "--json", "--out", str(tmp_path)]) == 2
    out, error = capsys.readouterr()
    assert json.loads(out)["cost"] == 177 and "No space left" in error
    assert old.read_text() == "old" and sorted(os.listdir(tmp_path)) == ["i.json", "result.json"]


def test_an_unwritable_folder_is_found_before_the_solve(tmp_path, monkeypatch, capsys):
    hybrid.write(EXAMPLE, path := tmp_path / "i.json")
    monkeypatch.setattr("hybrid.studies.runs.run_solver", lambda *_, **__: pytest.fail("solved"))
    assert main(["solve", str(path), "--out", str(path / "out")]) == 2
    assert "cannot write to this folder" in capsys.readouterr().err


def test_an_empty_cache_of_a_kernel_that_a_kernel_calls(tmp_path):
    source = (
        "from hybrid.jit import kernel, load_pending\n"
        "@kernel\ndef inner(a: int) -> int:\n    return 2 * a\n"
        "@kernel\ndef outer(a: int) -> int:\n    return inner(a) + 1\n"
    )
    saved(tmp_path / "nested.py", source)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(tmp_path)}
    for _ in range(2):
        out, error = start("-c", "from nested import *; print(outer(20))", env=env).communicate()
        assert out == "41\n", error
        assert [file.write_bytes(b"") for file in tmp_path.rglob("*.nbi")] == [0, 0]


def test_the_child_imports_its_solver_before_a_thread_reads_its_input():
    code = (
        "import os, sys, threading; from hybrid.mip import serve;"
        "threading.Thread.start = lambda _: os._exit(7 * ('pyscipopt' in sys.modules));"
        "serve.main(1000)"
    )
    child = start("-c", code, stdin=subprocess.PIPE, text=False)
    child.communicate(pickle.dumps(("hybrid.mip.scip", None)))
    assert child.returncode == 7
