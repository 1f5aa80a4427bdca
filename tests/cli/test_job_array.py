"""The job-array route of doc/many-machines.md gives the model of one process."""
import json
import os
import subprocess
from pathlib import Path

import pytest

from documents import ROOT, blocks, run_shell

# Stands in for sbatch and qsub: it runs the job at once, each task with the scheduler's variable.
SCHEDULER = """#!/bin/sh
set -eu
tasks=undefined
while [ "$1" != examples/job-array ]; do
    case $1 in
    --array=*) tasks=$(seq 1 "${1#--array=1-}") ;;
    -t) tasks=$(seq 1 "${2#1-}") ;;
    esac
    shift
done
for task in $tasks; do env %s="$task" "$@" >&2; done
echo 1
"""


@pytest.fixture
def job(build, sample):
    def run(step, *index, work="work", **variables):
        return subprocess.run([ROOT / "examples/job-array", step, sample, work, *index],
                              capture_output=True, text=True,
                              env={**os.environ, "CTC": str(build / "ctc"), **variables})
    return run


def same_bytes(first, second):
    return Path(first).read_bytes() == Path(second).read_bytes()


def closely(number):
    return pytest.approx(float(number), rel=1e-9)


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """GNU parallel keeps notes in the home folder, and reads the user's settings there."""
    monkeypatch.setenv("HOME", str(tmp_path))


def test_gnu_parallel_with_the_default_criterion(build, ctc, sample, sample_mdl):
    run_shell(blocks("many-machines.md", "sh", "GNU parallel"), build)
    ctc("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed", "-o", "one")
    assert same_bytes("work/train.ctcs", sample_mdl / "train.ctcs")
    assert same_bytes("work/voice.ctcm", "one")


@pytest.mark.parametrize("heading, program, variable", [
    ("Slurm", "sbatch", "SLURM_ARRAY_TASK_ID"), ("SGE", "qsub", "SGE_TASK_ID")])
def test_the_schedulers_lines(build, sample_mdl, heading, program, variable):
    Path(program).write_text(SCHEDULER % variable)
    Path(program).chmod(0o755)
    run_shell(blocks("many-machines.md", "sh", heading), Path.cwd(), build,
              CLUSTER_OPTIONS="--criterion mdl")
    assert same_bytes("work/voice.ctcm", sample_mdl / "voice.ctcm")


def test_eleven_shards_and_a_budget_for_each_stream(ctc, job, sample, sample_mdl):
    options = "--criterion mdl --max-stream-leaves 30"
    result = job("all", work="my work", SHARDS="11", TREES="mgc lf0 dur", CLUSTER_OPTIONS=options)
    assert result.returncode == 0 and "warning" not in result.stderr, result.stderr
    ctc("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed",
        *options.split(), "-o", "one")
    assert same_bytes("my work/voice.ctcm", "one")


@pytest.mark.parametrize("criterion", ["mdl", "auto"])
def test_a_table_merged_for_one_tree_gives_that_tree(ctc, job, sample, sample_mdl, criterion):
    """Two shards sum one context in another order, so only the last bits may differ."""
    for index in "12":
        assert job("accumulate", index, SHARDS="2").returncode == 0
    ctc("merge", "work/part1.ctcs", "work/part2.ctcs", "--only", "mgc:4", "-o", "small.ctcs")
    for table, model in (("small.ctcs", "a"), (sample_mdl / "train.ctcs", "b")):
        ctc("cluster", table, "--questions", sample / "questions.hed", "--only", "mgc:4",
            "--criterion", criterion, "--variance-floor", 0.5, "-o", model)
        ctc("export", model, "--format", "json", "-o", f"{model}.json")
    assert (json.loads(Path("a.json").read_text(), parse_float=closely)
            == json.loads(Path("b.json").read_text()))
    assert os.path.getsize("small.ctcs") < os.path.getsize(sample_mdl / "train.ctcs") / 3


def test_a_failed_job_stops_the_merge_until_it_is_run_again(job):
    settings = {"SHARDS": "2", "TREES": "lf0:2 dur", "CLUSTER_OPTIONS": "--criterion mdl"}
    assert job("all", **settings).returncode == 0
    before = Path("work/voice.ctcm").read_bytes()

    assert job("cluster", "2", **{**settings, "TREES": "lf0:2 bap"}).returncode == 1
    result = job("merge-models", **settings)
    assert result.returncode == 1 and "part2.ctcm" in result.stderr
    assert not Path("work/voice.ctcm").exists()

    assert job("cluster", "2", **settings).returncode == 0
    assert job("merge-models", **settings).returncode == 0
    assert Path("work/voice.ctcm").read_bytes() == before


@pytest.mark.parametrize("arguments", ["cluster", "cluster 0", "cluster 12", "accumulate 5", "sum"])
def test_a_wrong_step_or_index_is_a_usage_error(job, arguments):
    result = job(*arguments.split())
    assert result.returncode == 2 and "usage: job-array" in result.stderr
    assert not Path("work").exists()


def test_a_model_makes_the_steps_a_round_of_training(job, ctc, sample_corpus, sample_mdl):
    model = sample_mdl / "voice.ctcm"
    assert job("accumulate", "2", MODEL=str(model)).returncode == 0
    ctc("accumulate", *sample_corpus("train.list"), "--model", model, "--shard", "2/4",
        "-o", "soft.ctcs")
    assert same_bytes("work/part2.ctcs", "soft.ctcs")
