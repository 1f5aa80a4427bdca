"""Generation, refinement, outliers, factorized trees, voices and HTK's files."""
import gc
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest

import ctc


def test_mlpg_solves_the_normal_equations():
    schema = ctc.Schema([ctc.Stream("x", 1, windows=[[1], [-0.5, 0, 0.5]]),
                         ctc.Stream("f", 1, "msd", windows=[[1]])])
    means = np.random.default_rng(0).normal(size=(9, 2))
    delta = (np.eye(9, k=1) - np.eye(9, k=-1))[1:-1] / 2
    expected = np.linalg.solve(np.eye(9) + 4 * delta.T @ delta,
                               means[:, 0] + 4 * delta.T @ means[1:-1, 1])
    assert ctc.mlpg(means, [1, 0.25], schema)[:, 0] == pytest.approx(expected, abs=1e-6)
    assert ctc.mlpg([5, 6], 1, schema, "f", voiced=[0, 1]).tolist() == [[ctc.UNVOICED], [6]]


def test_generation_and_its_measures(model, open_sample):
    corpus = open_sample("test.list")
    errors = np.concatenate([ctc.generate(model, "mgc", u.contexts, u.durations) - u.statics["mgc"]
                             for u in corpus])
    measures = ctc.measure(model, "mgc", corpus, pauses=None)
    assert (measures.count, measures.f0_rmse_hz) == (len(errors), None)
    assert measures.rmse == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-5)
    assert ctc.measure(model, "mgc", corpus).count < len(errors)
    labels = corpus[0].contexts
    assert len(ctc.generate(model, "lf0", iter(labels))) == ctc.generate_durations(model,
                                                                                   labels).sum()
    with pytest.raises(ctc.LimitError):
        ctc.generate(model, "mgc", labels[:1], [[2**31] * 5])


def test_refine(model, sample):
    corpus = ctc.Corpus(sample / "train.list", sample / "lab", model.schema,
                        {"lf0": sample / "lf0"}, folds=2)
    options, events = dict(steps="size", factors=[1, 3], min_occupancies=[20], taus=[0]), []
    refined = ctc.refine(model, corpus, report=events.append, **options)
    tried = [event for event in events if event.kind == "tried"]
    assert {(e.factor, e.min_occupancy) for e in tried} == {(1, 20), (3, 20)}
    assert {event.stream for event in events} == {"lf0"}
    assert np.array_equal(refined["dur"].means, model["dur"].means)
    events.clear()
    ctc.refine(model, corpus, report=events.append, **options,
               distance=lambda natural, generated, stream: 2 * abs(natural - generated)[:, 0])
    assert events[0].error == pytest.approx(2 * tried[0].error)
    for callback in ("distance", "report"):
        with pytest.raises(ZeroDivisionError):
            ctc.refine(model, corpus, **options, **{callback: lambda *arguments: 1 / 0})


def test_outliers():
    random = np.random.default_rng(0)
    points = random.normal(size=(200, 3))
    points[:4] += 40
    fit = ctc.mcd(points, seed=1, starts=20)
    assert not fit.support[:4].any() and fit.location == pytest.approx([0, 0, 0], abs=0.3)
    stats = ctc.Stats.from_frames([f"c{i}" for i in range(200)] * 10,
                                  np.tile(points, (10, 1)) + random.normal(size=(2000, 3)))
    model = ctc.cluster(stats, ctc.Questions({"odd": "*1"}), criterion="mdl",
                        outliers=ctc.Outliers(level=1, unconfirmed=True))
    assert sorted(item.context for item in model.tree().dropped) == ["c0", "c1", "c2", "c3"]
    model.save_dropped("dropped.tsv")
    assert "c3" in Path("dropped.tsv").read_text()


@pytest.mark.parametrize("form", ["mllr", "cat"])
def test_factors_give_the_models_means(toy, toy_problem, form):
    model, factors = ctc.factorize(
        toy_problem[0], ctc.Questions({"first": toy[3]["first"]}),
        ctc.Questions({"second": toy[3]["second"]}), form=form, weak_as_given=True,
        clustering=ctc.ClusterOptions("mdl"))
    own, tree = factors.pop("x:2"), model.tree()
    gc.collect()
    assert (own.normal.leaf_count, own.weak.leaf_count, own.seen_pairs) == (2, 2, 4)
    assert own.log_likelihoods[-1] >= own.log_likelihoods[0]
    for label in toy_problem[0]:
        matrix, bias = own.transform(own.weak.find(label))
        mean = own.normal.means[own.normal.find([label])[0]]
        assert matrix @ mean + bias == pytest.approx(tree[tree.find(label)].mean)


def test_the_voice_is_the_tools_and_speaks(model, open_sample, sample, sample_mdl, tool):
    tool("export", sample_mdl / "voice.ctcm", "--format", "htsvoice", "--sample-rate", 16000,
         "--alpha", 0.42, "-o", "tool.htsvoice")
    voice = ctc.Voice(model, 16000, 0.42)
    voice.save("python.htsvoice")
    assert Path("python.htsvoice").read_bytes() == Path("tool.htsvoice").read_bytes()
    voice.set(comment="mine", gv_off_context=["*-pau+*", "*-sil+*"])
    voice.estimate_gv(open_sample())
    pickle.loads(pickle.dumps(voice)).save("gv.htsvoice")
    assert all(line in Path("gv.htsvoice").read_bytes() for line in (b"COMMENT:mine", b"GV_PDF["))
    assert len(ctc.load("gv.htsvoice").to_model()["dur"]) == len(model["dur"])
    Path("a.lab").write_text("\n".join(open_sample()[0].contexts[:5]) + "\n")
    subprocess.run(["hts_engine", "-m", "gv.htsvoice", "-ow", "a.wav", "a.lab"], check=True)
    assert Path("a.wav").stat().st_size > 1000


@pytest.mark.filterwarnings("ignore:the phone .* has an occupancy below")
def test_model_sets_and_hhed(held_out, model):
    ctc.save_mmf("untied", held_out, binary=True)
    untied = Path("untied")
    stats = ctc.load_mmf(untied / "full.list", untied / "cmp.mmf", untied / "cmp.stats",
                         streams=["mgc", "lf0"])
    assert model.score(stats, "lf0").occupancy == model.score(held_out, "lf0").occupancy
    ctc.save_mmf("tied", held_out, model)
    assert Path("tied/cmp.inf").exists()
    Path("dur.hed").write_text('RO 0 "untied/dur.stats"\nQS "pause" {*-pau+*}\n'
                               'TB 0 dur_s2_ {*.state[2].stream[1-5]}\nST "dur.inf"\n')
    arguments = ["-p", "-H", untied / "dur.mmf", "-w", "out.mmf", "dur.hed", untied / "full.list"]
    ctc.hhed("-T", 1, *arguments)
    assert ctc.TreeFile("dur.inf").explain("a-pau+b")[0][0].pattern == "*-pau+*"
    Path("dur.hed").write_text("MD 2 {*.state[2].mix}\n")
    with pytest.raises(ctc.UnsupportedError, match="MD"):
        ctc.hhed(*arguments)


def test_the_last_step_of_a_recipe(sample, sample_mdl):
    stats = ctc.Stats.load(sample_mdl / "train.ctcs")
    ctc.Voice(ctc.Model.load(sample_mdl / "voice.ctcm"), 32000, 0.5).save("recipe.htsvoice")
    voice = ctc.recluster("recipe.htsvoice", stats, sample / "questions.hed", max_leaves=3,
                          reestimated=True)
    voice.save("new.htsvoice")
    assert voice.to_model().tree("dur").leaf_count == 3
    assert b"SAMPLING_FREQUENCY:32000" in Path("new.htsvoice").read_bytes()
