"""Factorized trees on the whole corpus, with a weak emphasis planted in it."""
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parent.parent / "bench"))
import planted_emphasis as emphasis  # noqa: E402
from speech_files import TICKS_A_FRAME, Tool, corpus_options, read_phones, utterances  # noqa: E402


def test_mllr_brings_back_more_of_the_emphasis_than_one_tree(build, corpus, tmp_path):
    results = emphasis.experiment(Tool(build / "ctc"), corpus, tmp_path, ["single", "mllr"],
                                  ["--criterion", "mdl"])
    assert results["mllr"].error < results["single"].error
    assert results["mllr"].stressed > results["mllr"].unstressed > 0


def joined(folder):
    """Held-out sentences end to end, since hts_engine is slow to load a large voice."""
    phones = []
    for name in utterances(folder, "test")[:20]:
        start = phones[-1].cuts[-1] if phones else 0
        phones += [phone._replace(cuts=[start + cut for cut in phone.cuts])
                   for phone in read_phones(folder / "lab" / f"{name}.lab")]
    return phones


def speak(voice, phones):
    """Log F0 at the phones' own times."""
    Path("in.lab").write_text("".join(
        f"{phone.cuts[0] * TICKS_A_FRAME} {phone.cuts[-1] * TICKS_A_FRAME} {phone.context}\n"
        for phone in phones))
    subprocess.run(["hts_engine", "-m", voice, "-vp", "-of", "out.lf0", "-or", "out.raw", "in.lab"],
                   check=True)
    assert np.fromfile("out.raw", "<i2").std() > 100
    return emphasis.read_log_f0(Path("out.lf0"))


@pytest.mark.skipif(not shutil.which("hts_engine"), reason="needs hts_engine")
def test_hts_engine_follows_the_mark(build, corpus, tmp_path):
    ctc, planted = Tool(build / "ctc"), tmp_path / "planted"
    emphasis.plant(corpus, planted)
    ctc("accumulate", *corpus_options(planted, "train"), "-o", "train.ctcs")
    emphasis.factorize(ctc, planted, "train.ctcs", "voice.ctcm")
    print(f"factorize took {ctc.seconds:.0f} s of processor time")
    ctc("export", "voice.ctcm", "--sample-rate", 16000, "--alpha", 0.42, "-o", "voice.htsvoice")
    check_speech("voice.htsvoice", corpus, planted)


def check_speech(voice, corpus, planted):
    on, off = joined(planted), joined(corpus)
    change, rise = speak(voice, on) - speak(voice, off), emphasis.planted_rise(on)
    result = emphasis.compare([change], [rise])
    elsewhere = emphasis.CENTS * np.nanmean(np.abs(change[rise == 0]))
    print(result, f"mean absolute change in other words: {elsewhere:.1f} cents")
    assert min(result.stressed, result.unstressed) > emphasis.CENTS * emphasis.UNSTRESSED_RISE / 2
    assert elsewhere < result.unstressed / 4
