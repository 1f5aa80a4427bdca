"""What holds for every call: interruption, callbacks, notices, threads and memory."""
import ctypes
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings

import pytest

import ctc

# Sends the signal from outside once the build is under way, so that it arrives while C is running.
INTERRUPTED = """
import logging, signal, sys, ctc
class Announce(logging.Handler):
    def emit(self, record):
        if record.getMessage().startswith("group "):
            print("growing", flush=True)
class Stuck(ctc.Criterion):
    def score(self, node, splits):
        print("stuck", flush=True)
        while True:
            pass
signal.signal(signal.SIGINT, signal.default_int_handler)
stats = ctc.Stats.load(sys.argv[1])
if sys.argv[3] != "stuck":
    logging.basicConfig(level=logging.DEBUG, handlers=[Announce()])
try:
    ctc.cluster(stats, sys.argv[2], criterion=Stuck() if sys.argv[3] == "stuck" else "cvsmap",
                stop="validate", outer_folds=10, min_occupancy=1, threads=2)
except KeyboardInterrupt:
    print("interrupted", signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


@pytest.mark.parametrize("where", ["growing", "stuck"])
def test_ctrl_c(where, sample, sample_mdl):
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED, sample_mdl / "train.ctcs",
                           sample / "questions.hed", where], text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == where + "\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120) == ("interrupted True\n", "")
        finally:
            child.kill()


def test_a_signal_ends_the_build_early(train, questions):
    seen = []

    def progress(task, done):
        if task.startswith("mgc:"):
            seen.append(done)
            started.set()

    def interrupt():
        started.wait()
        os.kill(os.getpid(), signal.SIGALRM)

    def give_up(number, frame):
        raise TimeoutError

    started, sender = threading.Event(), threading.Thread(target=interrupt)
    before = signal.signal(signal.SIGALRM, give_up)
    try:
        sender.start()
        with pytest.raises(TimeoutError):
            ctc.cluster(train, questions, outer_folds=10, progress=progress, threads=1)
    finally:
        started.set()
        sender.join()
        assert signal.signal(signal.SIGALRM, before) is give_up
    assert seen[-1] < 1


def test_progress_and_its_exceptions(toy_problem):
    seen, mine = [], LookupError("mine")
    ctc.cluster(*toy_problem, progress=lambda task, done: seen.append((task, done)) or True)
    assert seen[-1] == ("done", 1)

    def fail(task, done):
        raise mine

    with pytest.raises(LookupError) as caught, ctc.settings(progress=fail):
        ctc.cluster(*toy_problem)
    assert caught.value is mine and caught.traceback[-1].name == "fail"


def test_the_bar(toy_problem, capsys, monkeypatch):
    ctc.cluster(*toy_problem, progress=True)
    assert "%|" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match="needs tqdm"):
        ctc.cluster(*toy_problem, progress=True)


def test_notices(toy_problem, caplog):
    questions = ctc.Questions({"a": "a"})
    with pytest.warns(ctc.DataWarning, match="a#2") as caught:
        questions.add("a", "b")
    assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(ctc.DataWarning):
        warnings.simplefilter("error")
        questions.add("a", "c")
    assert pickle.loads(pickle.dumps(questions)).names == questions.names
    with caplog.at_level(logging.INFO, "ctc"):
        ctc.cluster(*toy_problem, max_leaves=99)
    assert "under its budget of 99" in caplog.text
    kinds = set()
    with ctc.settings(notices=lambda kind, text: kinds.add(kind)):
        ctc.cluster(*toy_problem, max_leaves=99)
    assert kinds == {"info", "timing"}


def test_python_runs_during_a_build_but_cannot_change_its_table(train, questions):
    """The builder makes no callback between its first notices and its last."""
    stats, grown = pickle.loads(pickle.dumps(train)), threading.Event()

    def build():
        with ctc.settings(notices=lambda kind, text: text.startswith("group ") and grown.set()):
            ctc.cluster(stats, questions, outer_folds=4, only="mgc", threads=1)

    builder = threading.Thread(target=build)
    builder.start()
    grown.wait()
    with pytest.raises(RuntimeError, match="another call is using it"):
        stats.add_context("new")
    assert stats.contexts == train.contexts
    builder.join()
    assert stats.add_context("new") == len(train)


def test_threads_and_vector_level(train, questions, model):
    assert ctc.cluster(train, questions, criterion="mdl", threads=3) == model
    best = ctc.simd_level()
    with ctc.settings(simd="baseline"):
        assert ctc.simd_level() == "baseline"
    assert ctc.simd_level() == best
    with pytest.raises(ValueError, match="threads"):
        ctc.cluster(train, questions, threads=-1)


def test_handles_are_freed_and_lack_of_memory_is_reported(toy):
    blocks, room = {}, [10**9]

    @ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)
    def allocate(payload, size):
        if size <= room[0]:
            block = ctypes.create_string_buffer(size)
            blocks[ctypes.addressof(block)] = block
            return ctypes.addressof(block)

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
    def release(payload, address):
        del blocks[address]

    with ctc.settings(allocator=ctc.Allocator(allocate, release), threads=1):
        stats = ctc.Stats.from_frames(*toy[:3])
        model = ctc.cluster(stats, ctc.Questions(toy[3]))
        assert blocks and model.score(stats).occupancy == 1200
        with pytest.raises(ZeroDivisionError):
            ctc.cluster(stats, model.questions, progress=lambda task, done: 1 / (1 - done))
        room[0] = 4000
        with pytest.raises(MemoryError):
            stats.refold(2)
    del stats, model
    assert not blocks
