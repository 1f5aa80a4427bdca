"""A whole HTS recipe on the sample, with the real trainers and ctc as its only HHEd."""
import subprocess
from pathlib import Path

import pytest
from hts_recipe import Recipe, lines
from sound import assert_speech

AUTO = "CTC_CRITERION = auto"


@pytest.fixture(scope="module")
def flow(build, sample, trainers, tmp_path_factory):
    """The steps up to the second clustering, which are the same for every criterion."""
    recipe = Recipe(tmp_path_factory.mktemp("recipe"), sample, trainers,
                    ["env", "-u", "CTC_HHED_FALLBACK", build / "ctc", "hhed"])
    recipe.prepare(*((sample / f"{name}.list").read_text().split() for name in ("train", "test")))
    recipe.start_monophones("monophone", iterations=3)
    recipe.reestimate_monophones("monophone")
    recipe.clone("monophone", "cloned")
    recipe.reestimate_untied("cloned")
    recipe.cluster("cloned", "first")
    recipe.reestimate("first")
    recipe.untie("first", "untied")
    recipe.reestimate_untied("untied", dumps=4)
    recipe.cluster("untied", "mdl")
    recipe.reestimate("mdl")
    return recipe


def assert_speaks(flow, voice):
    utterance = Path(flow.read("test.scp").split()[0]).stem
    Path("u.lab").write_text(lines(label for _, _, label in flow.phones(utterance)))
    # Global variance makes a voice louder than its recordings.
    subprocess.run(["hts_engine", "-m", flow.folder / voice, *"-g -6 -ow u.wav u.lab".split()],
                   check=True)
    assert_speech("u.wav")


@pytest.mark.parametrize("settings", ["", AUTO])
def test_the_voice_speaks_and_so_does_the_last_steps(ctc, flow, settings):
    flow.global_variance(settings)
    flow.add_unseen("mdl", "unseen", "all", compact=True)
    flow.pack_voice("mdl", "recipe.htsvoice", gv=True)
    assert_speaks(flow, "recipe.htsvoice")
    ctc("recluster", *"untied/cmp.mmf --list full.list --stats untied/cmp.stats --durations "
        "untied/dur.mmf --questions questions.hed --voice recipe.htsvoice -o last.htsvoice".split(),
        cwd=flow.folder)
    assert_speaks(flow, "last.htsvoice")


def test_auto_beats_mdl_after_reestimation(flow):
    flow.cluster("untied", "auto", AUTO)
    flow.reestimate("auto")
    assert flow.held_out("auto") > flow.held_out("mdl")


def test_chained_clustering_with_dumps_equals_joined(flow):
    flow.cluster("untied", "joined", AUTO, dumps=True)
    assert "the folds are 4 dumps" in flow.cluster("untied", "chained", AUTO, True, dumps=True)
    for name in "lf0.inf", "cmp.mmf":
        joined, chained = (flow.folder / stage / name for stage in ("joined", "chained"))
        assert joined.read_bytes() == chained.read_bytes()


def test_two_mixtures_fit_better_than_one(flow):
    flow.split_mixtures("mdl", "mixed")
    assert flow.reestimate("mixed", 3)[-1] > flow.herest("mdl", "", into="scratch")
    flow.add_unseen("mixed", "mixed/all", "all", trees="mdl", compact=True)


def test_semi_tied_models_get_their_unseen_contexts(flow):
    flow.semi_tie("mdl", "stc")
    flow.add_unseen("stc", "stc/all", "all", trees="mdl", compact=True)
    assert len(flow.read("stc/all/cmp.list").splitlines()) == len(flow.read("all.list").split())
