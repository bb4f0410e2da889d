"""The built wheel, installed outside the checkout where nothing can be written."""

import os
import shutil

import pytest

import hybrid
from tests.helpers import ROOT, start


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    shutil.copytree(
        ROOT / "hybrid", folder / "hybrid", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture
def python(tmp_path):
    def run(*arguments, **options):
        process = start(*arguments, cwd=tmp_path / "work", **options)
        out, error = process.communicate()
        assert process.returncode == 0, error
        return out + error

    (tmp_path / "work").mkdir()
    return run


INSTALL = ["-m", "pip", "install", "--no-deps", "--no-compile", "--no-build-isolation", "--target"]


def test_the_main_job_runs_from_a_read_only_wheel_with_no_home(tmp_path, source, python):
    site, work, blocked = (tmp_path / name for name in ("site", "work", "file"))
    blocked.touch()
    python(*INSTALL, site, source)
    assert (site / "hybrid/py.typed").exists() and (site / "hybrid/report/page.css").exists()
    # A file in a folder's place stops even root from writing there.
    for package in site.glob("hybrid/**/__init__.py"):
        package.with_name("__pycache__").touch()
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))
    env |= {"PYTHONPATH": str(site), "TMPDIR": str(work)}
    assert str(site) in python("-c", "import hybrid; print(hybrid.__file__)", env=env)
    assert python("-m", "hybrid", "--version", env=env) == f"hybrid {hybrid.__version__}\n"
    first = python("-m", "hybrid.run", ROOT / "configs/large.yaml", env=env)
    assert "compiling" in first and "24 of 24 proved at the published optimum" in first
    assert "compiling" not in python(
        "-m", "hybrid.run", ROOT / "configs/large.yaml", "--out", "again", env=env
    )
    # That run compiled only what it needed.
    assert "compiled in" in python("-m", "hybrid", "compile", env=env)
    assert "compiled already" in python("-m", "hybrid", "compile", env=env)


def test_installing_over_a_used_install(tmp_path, source, python):
    site, fresh = tmp_path / "site", tmp_path / "fresh"
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | {
        "PYTHONPATH": str(site)
    }
    # One small kernel stands for all, so that this need not compile the solver five times.
    (source / "hybrid/single/genetic/probe.py").write_text(
        "from hybrid.single.genetic.part import Pair, part\n"
        "from hybrid.jit import _pending, kernel\n"
        "_pending.clear()\n@kernel\ndef probe(pair: Pair) -> int:\n    return part(pair.a)\n"
    )
    call = (
        "from hybrid.single.genetic.probe import *; from hybrid.jit import load_pending;"
        "load_pending(); print(probe(Pair(20, 0.0)), len(probe.stats.cache_misses))"
    )

    def release(factor, name):
        (source / "hybrid/single/genetic/part.py").write_text(
            "from typing import NamedTuple\nfrom hybrid.jit import helper\n"
            f"class {name}(NamedTuple):\n    a: int\n    b: float\nPair = {name}\n"
            f"@helper\ndef part(a):\n    return {factor} * a\n"
        )
        python(*INSTALL, fresh, "--upgrade", source)
        # As `pip install -U` does: its own files are replaced, and the caches stay.
        shutil.copytree(fresh, site, dirs_exist_ok=True)

    def cached(kind):
        return list(site.glob(f"hybrid/single/genetic/__pycache__/probe.*.{kind}"))

    release(2, "Old")
    assert [python("-c", call, env=env) for _ in range(2)] == ["40 1\n", "40 0\n"]
    release(3, "Renamed")
    assert python("-c", call, env=env) == "60 1\n" and len(cached("nbi")) == 1
    for kind in ("nbi", "nbc"):
        cached(kind)[0].write_bytes(b"")
        assert [python("-c", call, env=env) for _ in range(2)] == ["60 1\n", "60 0\n"]
