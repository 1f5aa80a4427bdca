"""ctc.distributed, on two worker processes of this machine."""
import logging
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, Nanny, Scheduler, SchedulerPlugin, SpecCluster, WorkerPlugin

import ctc
import ctc.distributed


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """LocalCluster would serve each worker's status page on every interface."""
    private = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    worker = {"cls": Nanny, "options": {
        **private, "nthreads": 1, "local_directory": str(tmp_path_factory.mktemp("dask"))}}
    with SpecCluster({"a": worker, "b": worker}, {"cls": Scheduler, "options": private},
                     silence_logs=logging.CRITICAL) as cluster:
        with Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(2)
            yield client


@pytest.fixture(scope="module")
def alone(train, questions):
    return ctc.cluster(train, questions, outer_folds=1)


def assert_same_trees(model, expected):
    assert list(model) == list(expected) and model.settings == expected.settings
    for name, tree in model.items():
        assert [(n.question, n.yes, n.occupancy) for n in tree] == [
            (n.question, n.yes, n.occupancy) for n in expected[name]]
        np.testing.assert_allclose(tree.means, expected[name].means, 1e-9, 1e-12)
        np.testing.assert_allclose(tree.variances, expected[name].variances, 1e-9)


def test_same_trees_as_one_process(client, open_sample, questions, alone):
    assert_same_trees(ctc.distributed.cluster(open_sample(), questions, client=client, shards=5,
                                              outer_folds=1), alone)


def test_no_task_with_inputs_waits_in_the_queue(client, open_sample, questions, tmp_path):
    """There it would wait for ever if the worker that holds its input were lost."""
    class Log(SchedulerPlugin):
        name = "log"

        def start(self, scheduler):
            self.tasks = scheduler.tasks

        def transition(self, key, start, finish, *more, **details):
            if finish in ("queued", "processing") and self.tasks[key].dependencies:
                with open(tmp_path / "log", "a") as log:
                    print(finish, file=log)

    client.register_scheduler_plugin(Log())
    ctc.distributed.cluster(open_sample(), questions, client=client, shards=2, criterion="mdl")
    client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.remove_plugin("log"))
    assert set(Path("log").read_text().split()) == {"processing"}


def test_a_worker_is_killed_midway(client, open_sample, questions, alone, tmp_path):
    class Die(WorkerPlugin):
        """The first worker to start on a second tree dies with all that it holds."""

        built = False

        def transition(self, key, start, finish, **details):
            if "_build" in str(key) and start == "executing":
                self.built = True
            elif "_build" in str(key) and finish == "executing" and self.built:
                try:
                    (tmp_path / "victim").symlink_to(str(os.getpid()))
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    before = set(client.run(os.getpid).values())
    client.register_worker_plugin(Die())
    model = ctc.distributed.cluster(open_sample(), questions, client=client, shards=4,
                                    outer_folds=1)
    victim = int(os.readlink("victim"))
    assert victim in before and victim not in client.run(os.getpid).values()
    assert_same_trees(model, alone)


def test_a_shared_budget_and_a_choice_of_trees(open_sample, train, questions):
    options = dict(criterion="ml", only="lf0:2,lf0:5,dur", max_stream_leaves=12)
    assert_same_trees(ctc.distributed.cluster(open_sample(), questions, shards=2, **options),
                      ctc.cluster(train, questions, **options))


def test_warnings_and_errors_reach_the_caller(client, open_sample, sample, questions):
    with pytest.warns(ctc.DataWarning, match="over its budget"):
        ctc.distributed.cluster(open_sample(), questions, client=client, criterion="mdl",
                                only="lf0", max_stream_leaves=2)
    lacking = ctc.Corpus(sample / "test.list", sample / "lab", [ctc.Stream("bap", 1)],
                         {"bap": Path.cwd()})
    with pytest.raises(ctc.FileError, match=r"\.bap"):
        ctc.distributed.cluster(lacking, questions, client=client)
    for mistake in ({"criterion": "best"}, {"only": "bap"}, {"shards": 17}):
        with pytest.raises(ValueError):
            ctc.distributed.plan(open_sample(), questions, **mistake)
