"""What a study may tune, where it is kept, and whether its importances can be believed."""

import random
import shutil
import zlib
from dataclasses import dataclass, field

import optuna
import pytest
from deap import tools

import hybrid
from hybrid import GeneticParams, Improvement, Params, Result
from hybrid.cli.main import main
from hybrid.formats.documents import read_yaml
from hybrid.studies.importance import importances
from hybrid.studies.storage import open_study
from hybrid.studies.tasks import Failure
from hybrid.studies.tune_config import tune_config_from
from hybrid.studies.tuning import finished_trials, tune
from hybrid.studies.verdict import compare, write_report
from tests.helpers import ROOT, saved

SAMPLES = ROOT / "tests/format1"
SMALL = read_yaml(SAMPLES / "tune.yaml") | {"workers": 1, "parallel": 1}
SPACE = {
    "population": {"low": 4, "high": 48, "log": True},
    "selection": ["tournament", "random", "best"],
    "tournament_size": {"low": 2, "high": 5},
    "crossover": ["linear", "ordered", "pmx"],
    "crossover_rate": {"low": 0, "high": 1},
    "mutation": ["move", "shuffle", "inversion"],
    "mutation_rate": {"low": 0.05, "high": 1},
    "mutation_size": {"low": 1, "high": 8},
    "local_search": {"low": 1, "high": 60, "log": True},
    "restart_after": {"low": 5, "high": 100, "log": True},
}


@dataclass
class MadeUp:
    """A pool whose runs score a weighted sum of the parameters, the instance's part and noise."""

    weights: dict
    rng: random.Random
    failing: set = field(default_factory=set)  # seeds
    slots: int = 2

    def map(self, work, runs):
        for index, run in enumerate(runs):
            excess = zlib.crc32(repr(run.instance.prices).encode()) % 100 / 100
            excess += self.rng.gauss(0.5, 0.1)
            for name, weight in self.weights.items():
                value, values = getattr(run.params.genetic, name), SPACE[name]
                if isinstance(values, list):
                    excess += weight * (value != values[1])
                else:
                    excess += weight * (value - values["low"]) / (values["high"] - values["low"])
            trace = [Improvement(0, 100 + excess, None, "ga")]
            made = Result("feasible", cost=100, trace=trace)
            yield index, Failure("it died") if run.seed in self.failing else made


def made_up_study(pool, out=None, say=print, **changes):
    train = [{"generate": "power", "jobs": 3, "seeds": list(range(10, 20))}]
    config = tune_config_from(
        {
            "train": train,
            "test": SMALL["test"],
            "time_limit": 1,
            "space": SPACE,
            "trials": 80,
            **changes,
        },
        ROOT,
    )
    with open_study(config, None, say) as study:
        tune(study, config, pool, out, say)
        if out:
            write_report(study, config, compare(study, config, pool, say), out)
    return study, importances(finished_trials(study), config.space)


def test_the_parameter_that_matters_twenty_times_more_comes_first():
    first = 0
    for seed, name in enumerate(SPACE):
        pool = MadeUp(dict.fromkeys(SPACE, 0.1) | {name: 2}, random.Random(seed))
        study, found = made_up_study(pool, seed=seed)
        assert any(trial.state.name == "PRUNED" for trial in study.trials)
        first += next(iter(found.shares)) == name and found.shares[name] > 0.8
    assert first >= 9


def test_the_report_draws_importances_only_if_there_are_any(tmp_path):
    made_up_study(MadeUp({"mutation": 1}, random.Random(0)), tmp_path, sampler="random", trials=45)
    assert (tmp_path / "importance.png").exists()
    for words, trials in (("can be told from the noise", 45), ("8 are too few", 8)):
        made_up_study(MadeUp({}, random.Random(0)), tmp_path, trials=trials)
        assert words in (tmp_path / "report.md").read_text()
        assert not (tmp_path / "importance.png").exists()


def test_the_defaults_are_never_better_than_themselves():
    study = hybrid.run_study(
        SMALL | {"trials": 1, "space": {"parts": [40]}, "storage": "sqlite:///:memory:"}
    )
    assert study.user_attrs["verdict"].startswith("No trial beat the defaults")


def test_a_failed_run_fails_only_its_trial():
    said = []
    study, _ = made_up_study(MadeUp({}, random.Random(0), {2}), say=said.append, trials=5)
    assert said == ["trial 2 failed: it died"] and len(finished_trials(study)) == 5
    with pytest.raises(hybrid.InputError, match="10 trials in a row failed: it died"):
        made_up_study(MadeUp({}, random.Random(0), set(range(1, 99))))


def test_a_study_from_python_tunes_any_parameter(tmp_path):
    space = {"ga_share": {"low": 2, "high": 3}, "blocks": [False], "part_jobs": [7]}
    config = SMALL | {
        "space": space,
        "trials": 2,
        "sampler": "random",
        "method": "hybrid",
        "params": {"scip": False},
    }
    study = hybrid.run_study(config, tmp_path)
    assert isinstance(study.sampler, optuna.samplers.RandomSampler) and len(study.trials) == 2
    assert "paired interval" in study.user_attrs["verdict"]
    share, genetic = study.best_params["ga_share"], GeneticParams(part_jobs=7)
    assert 2 < share < 3
    assert hybrid.read_params(tmp_path / "best.yaml") == Params(
        ga_share=share, blocks=False, genetic=genetic
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"space": {"scip": {"low": False, "high": True}}}, "takes a list of choices"),
        ({"space": {"ga_share": [0]}}, "ga_share must be"),
        ({"space": {"genetic": [1]}}, "unknown key"),
        ({"space": {"mutation_rate": (0.1, 0.9)}}, "for a range"),
        ({"space": {"scip": [True]}}, "the method ga does not use scip"),
        ({"storage": "sqlite:///no/such.db"}, "there is no folder"),
        ({"sampler": "grid"}, "sampler"),
    ],
)
def test_a_bad_study_is_refused(changes, words):
    with pytest.raises(hybrid.InputError, match=words):
        hybrid.run_study(SMALL | changes)


def test_a_relative_storage_lies_beside_the_config_unless_it_is_stored_already(
    tmp_path, monkeypatch, capsys
):
    for name in ("new", "old"):
        (tmp_path / name).mkdir()
        text = (SAMPLES / "tune.yaml").read_text() + f"storage: sqlite:///{name}.db\n"
        saved(tmp_path / name / "c.yaml", text)
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "study.db", "old.db")
    assert main(["tune", "new/c.yaml", "--trials", "1"]) == 0
    assert main(["tune", "old/c.yaml", "--trials", "2"]) == 0
    assert "2 of 2 trials" in capsys.readouterr().err
    assert {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.db")} == {
        "new/new.db",
        "old.db",
    }


def test_a_users_own_operators_run_and_repeat():
    instance, calls = hybrid.generate("power", 15, 1), []
    params = Params(genetic=GeneticParams(generations=20, local_search=0))

    def reverse(order):
        calls.append(first := random.randrange(len(order) - 3))
        return (order[:first] + order[first : first + 3][::-1] + order[first + 3 :],)

    def solve(**operators):
        calls.clear()
        return hybrid.solve(instance, None, "ga", params=params, **operators).starts, [*calls]

    state, cross = random.getstate(), tools.cxUniformPartialyMatched
    both = {"mutation": reverse, "crossover": lambda one, other: cross(one, other, 0.3)}
    assert solve(**both) == solve(**both) != solve(mutation=reverse) and calls
    assert random.getstate() == state
    for bad, words in [
        ({"crossover": tools.cxTwoPoint}, "each of the jobs 0 to 14 once"),
        ({"mutation": lambda order: order}, "a tuple of one order"),
        ({"mutation": "move"}, "must be a function"),
    ]:
        with pytest.raises(hybrid.InputError, match=words):
            solve(**bad)
    with pytest.raises(hybrid.InputError, match="has no GA"):
        hybrid.solve(instance, method="ilp-spaces", mutation=reverse)
