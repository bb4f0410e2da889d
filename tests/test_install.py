"""The built wheel, installed outside the checkout where nothing can be written."""

import os
import shutil

import hybrid
from tests.helpers import ROOT, start


def test_the_main_job_runs_from_a_read_only_wheel_with_no_home(tmp_path):
    source, site, work, blocked = (tmp_path / name for name in ("source", "site", "work", "file"))
    shutil.copytree(
        ROOT / "hybrid", source / "hybrid", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    work.mkdir()
    blocked.touch()

    def python(*arguments, **options):
        process = start(*arguments, cwd=work, **options)
        out, error = process.communicate()
        assert process.returncode == 0, error
        return out + error

    python("-m", "pip", "wheel", "--no-deps", "--no-build-isolation", source)
    python(
        "-m", "pip", "install", "--no-deps", "--no-compile", "--target", site, *work.glob("*.whl")
    )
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
    assert "compiled already" in python("-m", "hybrid", "compile", env=env)
