"""`ctc refine` on the whole corpus, judged by the corpus's own scorer."""
import json
import subprocess


def test_refining_the_mdl_voice_lowers_distortion_by_two_percent(ctc, shared, corpus):
    spectra = ["--labels", corpus / "lab", "--list", corpus / "train.list",
               "--stream", f"mgc={corpus / 'mgc'}:40"]
    questions = ["--questions", corpus / "questions.hed"]

    def judge(model):
        ctc("export", model, "--sample-rate", 16000, "--alpha", 0.42, "-o", "voice.htsvoice")
        return json.loads(subprocess.check_output(
            [shared / "corpus" / "score-voice", "voice.htsvoice", corpus, corpus / "test.list"]))

    ctc("accumulate", *spectra, "--stream", f"lf0={corpus / 'lf0'}:1:msd", "-o", "train.ctcs")
    ctc("cluster", "train.ctcs", *questions, "--criterion", "mdl", "-o", "mdl.ctcm")
    ctc("refine", "mdl.ctcm", *questions, *spectra, "-o", "refined.ctcm")
    before, after = judge("mdl.ctcm"), judge("refined.ctcm")
    assert after["mgc"]["mcd_db"] <= 0.98 * before["mgc"]["mcd_db"]
    assert (after["lf0"], after["dur"]) == (before["lf0"], before["dur"])
