"""Instance, result and parameter files, and the commands on them."""

import json
import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import hybrid
from hybrid.cli.main import main
from hybrid.formats.instances import instance_data
from tests.helpers import EXAMPLE, saved

TEXT = json.dumps(instance_data(EXAMPLE))


def test_an_instance_and_its_result_come_back_whole(tmp_path):
    jobs = [hybrid.Job(2, 6.5, 3, 14, "Zahnräder"), hybrid.Job(1, power=0)]
    instance = replace(
        EXAMPLE, prices=np.array(EXAMPLE.prices, np.float32) / 10, jobs=jobs, closed=[(5, 7)]
    )
    assert instance.prices[0] == 0.2
    hybrid.write(instance, tmp_path / "i.json")
    assert hybrid.read(tmp_path / "i.json") == instance == pickle.loads(pickle.dumps(instance))
    result = hybrid.solve(instance)
    hybrid.write_result(result, tmp_path / "r.json")
    assert hybrid.read_result(tmp_path / "r.json") == result and len(result.states) == 16


def test_the_model_is_frozen():
    with pytest.raises(FrozenInstanceError):
        EXAMPLE.prices = ()
    with pytest.raises(TypeError):
        EXAMPLE.machine.states["off"] = 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_is_read(tmp_path, encoding):
    (tmp_path / "i.json").write_text(TEXT, encoding=encoding)
    assert hybrid.read(tmp_path / "i.json") == EXAMPLE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"duration": 1',
            '"duraton": 1',
            "jobs[1]: unknown key 'duraton'; did you mean 'duration'?",
        ),
        ('"duration": 1', '"duration": 0', "jobs[1]: duration must be at least 1"),
        ('"duration": 1', '"duration": 1.5', "jobs[1]: duration must be a whole number"),
        ('"duration": 1', '"duration": true', "jobs[1]: duration must be a number"),
        ('"duration": 1', '"duration": 1, "duration": 2', "'duration' is given twice"),
        ("[2, 1,", "[2, NaN,", "prices[1] must be finite"),
        ("[2, 1,", '[2, "1",', "prices[1] must be a number"),
        ("[2, 1,", "[2, 1e18,", "64-bit"),
        ("[2, 1,", "[2,, 1,", "line 1, column 28"),
        ('"to": "idle"', '"to": "idel"', "machine: transitions[2]: unknown state 'idel'"),
        ('"to": "idle"', '"to": "off"', "proc->off is listed twice"),
        ('"off": 0', '"of": 0', "a state named 'off'"),
        ('"closed": []', '"closed": [[5, 3]]', "the end of closed[0] must be at least 5"),
        ('"format": 1', '"format": 2', "newer"),
    ],
)
def test_a_bad_instance_gets_one_line_with_place_and_cause(tmp_path, capsys, old, new, message):
    path = saved(tmp_path / "bad.json", TEXT.replace(old, new))
    assert main(["solve", str(path)]) == 2
    out, error = capsys.readouterr()
    assert not out and error.count("\n") == 1 and str(path) in error and message in error


def test_generate_solve_and_check(tmp_path, capsys):
    instance, result = str(tmp_path / "i.json"), tmp_path / "out/result.json"
    assert main(["generate", "medium-nosby-00", "--out", instance]) == 0
    assert main(["solve", instance, "--json", "--out", str(result.parent)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["status"], printed["cost"], printed["bound"]) == ("optimal", 1426, 1426)
    assert "<svg" in result.with_name("report.html").read_text(encoding="utf-8")
    assert main(["check", instance, str(result)]) == 0
    saved(result, json.dumps({"starts": printed["starts"], "cost": 1425}))
    assert main(["check", instance, str(result)]) == 1
    assert "claims a cost of 1425" in capsys.readouterr().out


def test_exit_statuses_without_a_schedule(tmp_path):
    path = saved(tmp_path / "i.json", TEXT.replace('"duration": 1', '"duration": 11'))
    assert main(["solve", str(path), "--out", str(tmp_path)]) == 3
    hybrid.write(hybrid.paper_instance("large-nosby-00"), path)
    params = saved(tmp_path / "p.yaml", "memory_mb: 1")
    assert main(["solve", str(path), "--method", "ilp-ref", "--params", str(params)]) == 4
    assert main(["solve", str(tmp_path / "absent.json")]) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("genetic: {populaton: 3}", "genetic: unknown key 'populaton'"),
        ("genetic: {population: 1}", "at least 2"),
        ("scip: no", "must be true or false"),
        ("ga: true\nga: false", "line 2"),
    ],
)
def test_bad_parameters(tmp_path, text, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.read_params(saved(tmp_path / "p.yaml", text))


def test_the_optional_keys_come_back_and_count(tmp_path):
    data = {
        "prices": [9, 9, 4, 4, 9, 9],
        "machine": {
            "states": {"off": 0, "proc": 5},
            "transitions": [
                {"from": "off", "to": "proc", "time": 1, "power": 8, "cost": 30},
                {"from": "proc", "to": "off", "time": 0, "power": 0},
            ],
        },
        "initial": "off",
        "final": "proc",
        "site": {"load": [0, 0, -6, -6, 0, 0], "sell_price": 1, "limit": 8},
        "jobs": [{"duration": 2, "power": [8, 3], "due": 3, "late_cost": 7}],
    }
    instance = hybrid.read(saved(tmp_path / "i.json", json.dumps(data)))
    hybrid.write(instance, tmp_path / "again.json")
    assert hybrid.read(tmp_path / "again.json") == instance
    # Heating 14 + 30; the job 14 + 27, and 14 for ending two late; then 45 to stay in proc.
    assert hybrid.check(instance, [3]) == 144 == hybrid.solve(instance).cost
    with pytest.raises(hybrid.InputError, match="site: load has 2 values for 6 intervals"):
        replace(instance, site=hybrid.Site(load=[1, 2]))
    with pytest.raises(hybrid.InputError, match="unknown initial state 'hot'"):
        replace(instance, initial="hot")
