"""Runs the examples in the README and the docs, page by page, in a copy of the checkout's data.

`python` and `console` blocks are run. `sh` blocks install things or take minutes, and are not.
A `yaml` or `csv` block that follows a line ending in "`name`:" is saved under that name first.
"""

import doctest
import inspect
import re
import shlex
import shutil

import pytest

import hybrid
from hybrid.cli.main import main
from tests.helpers import ROOT
from tests.test_compatibility import parameters

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:`([\w./]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_console(text, capsys):
    """Each `$` line must succeed, and print the lines below it."""
    for command, *shown in (
        part.splitlines() for part in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.M)[1:]
    ):
        line = re.sub(r"^(\.venv/bin/)?(python -m )?hybrid[. ]", "", command)
        assert main(shlex.split(line, comments=True)) == 0, command
        printed = " ".join("".join(capsys.readouterr()).split())
        for expected in shown:
            assert expected == "..." or " ".join(expected.split()) in printed, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for name, language, body in BLOCK.findall(text):
        if language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language == "console":
            run_console(body, capsys)
        elif name:
            (tmp_path / name).write_text(body, encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("name", hybrid.__all__)
def test_each_public_name_is_documented_and_its_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    value = getattr(hybrid, name)
    text = inspect.getdoc(value)
    assert f"::: hybrid.{name}\n" in (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    explained = {
        word for line in re.findall(r"^([\w, ]+)\n    ", text, re.M) for word in line.split(", ")
    }
    assert {parameter.lstrip("*") for parameter in parameters(name)} <= explained
    example = doctest.DocTestParser().get_doctest(text, {"hybrid": hybrid}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted and not outcome.failed
