"""Clusters do the work, and fail loudly."""

import os
import signal
from functools import partial
from operator import call

import pytest

import hybrid
from hybrid.cli.main import main
from hybrid.studies.pool import Placement, open_pool
from hybrid.studies.tasks import Failure
from tests.cluster import NO_PACKAGE
from tests.helpers import saved


def answers(cluster, tasks, say=print):
    with open_pool(Placement(1, None, cluster.address), say) as pool:
        return [answer for _, answer in sorted(pool.map(call, tasks))]


def test_one_thread_does_the_work_and_the_wait_for_it_is_visible(cluster):
    said, workers = [], []

    def say(message):
        said.append(message)
        workers.append(cluster.add_worker())

    assert answers(cluster, [os.getpid] * 3, say) == [workers[0].pid] * 3
    assert said == [f"waiting up to 60 s for a worker to join {cluster.address}"]


def test_a_task_that_kills_its_workers_fails_and_the_rest_go_on(cluster):
    cluster.add_worker()

    def replace_the_dead(message):
        if "waiting" in message:
            cluster.add_worker()

    tasks = [partial(abs, -1), partial(os._exit, 1), partial(divmod, 1, 0), partial(abs, -4)]
    one, deadly, faulty, four = answers(cluster, tasks, replace_the_dead)
    assert (one, deadly, four) == (1, Failure("its worker died 3 times"), 4)
    assert "ZeroDivisionError" in faulty.message


def test_workers_without_this_version_are_named_and_left_out(cluster, tmp_path, capsys):
    cluster.add_worker(NO_PACKAGE)
    batch = f"instances: [{{paper: medium-nosby-00}}]\nscheduler: {cluster.address}"
    assert main(["run", str(saved(tmp_path / "c.yaml", batch)), "--out", str(tmp_path)]) == 1
    assert "cannot import hybrid (No module named 'hybrid')" in capsys.readouterr().err
    cluster.add_worker("__version__ = '0.1.0'")
    good, said = cluster.add_worker(), []
    assert answers(cluster, [os.getpid] * 4, said.append) == [good.pid] * 4
    assert len(said) == 2 and any("has hybrid 0.1.0, not" in message for message in said)


def test_no_worker_and_no_scheduler_end_the_wait(cluster, monkeypatch):
    monkeypatch.setattr("hybrid.studies.cluster.PATIENCE", 0)
    with pytest.raises(hybrid.InputError, match="no worker joined"):
        answers(cluster, [os.getpid])
    monkeypatch.undo()
    with pytest.raises(hybrid.InputError, match="was lost"):
        answers(cluster, [os.getpid], lambda _: cluster.processes[0].kill())


def test_a_scheduler_that_is_lost_during_a_task_is_named(cluster):
    cluster.add_worker()
    with pytest.raises(hybrid.InputError, match="was lost"):
        answers(cluster, [partial(os.kill, cluster.processes[0].pid, signal.SIGTERM), os.getpid])
