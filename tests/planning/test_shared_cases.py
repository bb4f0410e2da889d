"""The planner's cases in ../shared, each with its right answer."""

import importlib.util
import os
from types import SimpleNamespace

import pytest

from hybrid.cli.main import main

GROUPS = "columns daily events exports files meters options progress rules shop site"


@pytest.mark.parametrize("group", GROUPS.split())
def test_the_shared_cases(shared, shop_kernels, inline_models, monkeypatch, capsys, group):
    """Their own tool judges them, but the command runs in this process."""

    def run(command, cwd, **_):
        before = os.getcwd()
        os.chdir(cwd)
        try:
            status = main(command[3:])
        finally:
            os.chdir(before)
        out, err = capsys.readouterr()
        return SimpleNamespace(returncode=status, stdout=out, stderr=err)

    spec = importlib.util.spec_from_file_location("cases", shared / "tools/cases.py")
    cases = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(cases)
    monkeypatch.setattr(cases, "subprocess", SimpleNamespace(run=run))
    folders = sorted(path.parent for path in shared.glob(f"cases/{group}/*/case.json"))
    assert folders
    assert {folder.name: fault for folder in folders if (fault := cases.fault(folder))} == {}
