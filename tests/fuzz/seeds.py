"""usage: seeds.py CTC FOLDER

Writes FOLDER/given, the sound files of a tiny voice, and from them FOLDER/TARGET, each target's
first inputs.
"""
import os
import random
import shutil
import struct
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
import kaldi_files  # noqa: E402

CTC = os.path.abspath(sys.argv[1])
PHONES = ["a", "k", "pau"]
UTTERANCES = [f"u{number}" for number in range(3)]
STATES = 2
CORPUS = ("--labels given --list given/train.list "
          "--stream mgc=given:2 --stream lf0=given:1:msd")

QUESTIONS = """QS "L-a" {a-*}
QS "C-a" {*-a+*}
QS C-voiceless {"*-k+*",*-pau+*}
QS 'R-k' { *+k/* }
QS "J<=1" {*/J:0,*/?:1}
"""
TREES = "".join(f"TB 0 {name}_s{state}_ {{*.state[{state}].stream[{streams}]}}\n"
                for name, streams in (("mgc", "1"), ("lf0", "2-4")) for state in (2, 3))
CONVERT = "AU given/all.list\nCO out/list\nST out/trees\nCT out\nCM out\n"
TEXTS = {
    "questions.hed": QUESTIONS,
    "weak.hed": 'QS "weak" {*/J:2}\n',
    "train.list": "\n".join(UTTERANCES) + "\n",
    "one.list": "u0\n",
    "empty.hed": "",
    "cluster.hed": f"RO 0 given/cmp.stats\nTR 1\n{QUESTIONS}{TREES}ST out/trees\n",
    "occupancy.hed": f"LS input\n{QUESTIONS}{TREES}",
    "guided.hed": f"LS given/cmp.stats\nLT input\n{TREES}",
    "convert.hed": f"LT given/cmp.inf\n{CONVERT}",
    "unseen.hed": f"LT input\n{CONVERT}",
    "more.hed": "LT given/cmp.inf\nAU input\nCO out/list\n",
    "mix.hed": "MU +1 {*.state[2].stream[1-2].mix}\nMU 4 {*-a+*.state[2].mix}\n",
    "tie.hed": "UT {*.transP}\nTI T {(*-a+*,*-k+*).transP}\nTI s {*-a+*.state[2]}\n"
               "TI w {*.state[3].weights}\nUT {*.state[2-3].stream[1]} // untie\n"
               "JM given/tied.mmf {*.state[3].stream[2-4]}\nCO out/list\n",
    "dumps.cnf": "CTC_CRITERION = CVSMAP\nCTC_DUMPS = input,given/HER?.acc\n",
}


def ctc(line):
    subprocess.run([CTC, *line.split(), "--quiet"], check=True, stdout=subprocess.DEVNULL)


def floats(values, order="<"):
    return struct.pack(f"{order}{len(values)}f", *values)


def read(name):
    return Path("given", name).read_bytes()


def write(name, content, folder="given"):
    Path(folder, name).write_bytes(content.encode() if isinstance(content, str) else content)


def write_utterance(number, rng):
    phones = rng.choices(PHONES, k=6)
    labels, spectra, pitch = "", [], []
    for left, centre, right in zip(phones, phones[1:], phones[2:]):
        for state in range(STATES):
            start, end = len(pitch), len(pitch) + rng.randint(2, 4)
            labels += (f"{start * 50000} {end * 50000} "
                       f"{left}-{centre}+{right}/J:{number}[{state + 2}]\n")
            for _ in range(start, end):
                spectra += [rng.gauss(PHONES.index(phone), 0.3) for phone in (left, centre)]
                pitch.append(rng.gauss(5, 0.1) if centre == "a" else -1e10)
    write(f"u{number}.lab", labels)
    write(f"u{number}.mgc", floats(spectra))
    write(f"u{number}.lf0", floats(pitch))
    return f'"*/u{number}.lab"\n{labels}.\n'


def dump(names, rng, order):
    """HERest's accumulators for cmp.mmf, whose models share one transition matrix."""
    def sums(width, count):
        return ([rng.gauss(0, 1) for _ in range(width)] + [count]
                + [rng.uniform(2, 4) for _ in range(width)] + [count])
    data = b""
    for name in names:
        values = []
        for _ in range(STATES):
            values += [4, 4] + sums(6, 4)
            for _ in range(3):
                values += [3, 1, 4] + sums(1, 3) + sums(0, 1)
        values += [] if data else [1] * (STATES + 2) * (STATES + 3)
        data += (f'"{name}"\n'.encode() + struct.pack(f"{order}i", 1) + floats(values, order)
                 + struct.pack(f"{order}i", 123456))
    return data + bytes(8)


def write_given(rng):
    for name, text in TEXTS.items():
        write(name, text)
    write("all.mlf", "#!MLF!#\n" + "".join(write_utterance(n, rng) for n in range(3)))
    ctc(f"accumulate {CORPUS} --folds 3 -o given/table.ctcs")
    ctc(f"accumulate {CORPUS} --folds 3 --no-windows --covariance full -o given/full.ctcs")
    for table, criterion in ("table", "ml"), ("full", "auto"):
        ctc(f"cluster given/{table}.ctcs --questions given/questions.hed --criterion {criterion} "
            f"--max-leaves 3 --min-frames 2 --min-phones 1 -o given/{table}.ctcm")
    ctc(f"export given/table.ctcm --sample-rate 16000 --alpha 0.42 --gv {CORPUS} "
        "-o given/voice.htsvoice")
    ctc("export given/table.ctcm --format mmf --stats given/table.ctcs -o given")
    os.rename("given/cmp.mmf", "given/tied.mmf")
    ctc("export given/table.ctcs --format untied-mmf --binary -o given")
    os.rename("given/cmp.mmf", "given/binary.mmf")
    ctc("export given/table.ctcs --format untied-mmf -o given")
    names = read("full.list").decode().replace('"', "").split()
    write("all.list", "\n".join([*names, "k-a+k/J:7", "a-k+a/J:8"]) + "\n")
    write("HER1.acc", dump(names, rng, ">"))
    write("HER2.acc", dump(names, rng, "<"))


def write_kaldi():
    Path("given/kaldi").mkdir()
    kaldi_files.write_random_recipe(Path("given/kaldi"), 0, entries=30)
    write("kaldi/phones.txt", "<eps> 0\n" + "".join(f"p+{n} {n}\n" for n in range(1, 15)))
    for name, binary in ("tree", "true"), ("tree.txt", "false"):
        ctc(f"build-tree --thresh=3 --binary={binary} "
            + " ".join(map(str, kaldi_files.inputs(Path("given/kaldi")))) + f" given/kaldi/{name}")


def kaldi_seeds():
    row = kaldi_files.np.array([4., 2, 1, 9, 7])
    stats = {((-1, 0), (0, n % 3), (1, 1 + n % 4), (2, n)): row + n for n in range(6)}
    phones = list(range(1, 14))
    topology = ["<Topology>", phones, [-1] + [0] * 13, 1, 4,
                *(item for n in range(3) for item in (n, 1, n + 1, 1.0)), -1, 0, "</Topology>"]
    return {
        "treeacc": [read("kaldi/treeacc"), kaldi_files.treeacc(stats, binary=False)],
        "roots": [read("kaldi/roots.int"), f"shared split {' '.join(map(str, phones))}\n"],
        "qst": [read("kaldi/questions.qst"), kaldi_files.questions([[1, 2], [3]], 3, 3, False)],
        "topo": [read("kaldi/topo"), kaldi_files.encode(topology, True)],
        "phones": [read("kaldi/phones.txt")],
        "kaldi-tree": [read("kaldi/tree"), read("kaldi/tree.txt")],
        "context": ["1-2+3/S:0", "p%2B1-p%2B2+<eps>/S:1", "x-2+x/S:0"],
    }


def feature_files():
    bare = read("u0.mgc")
    values = struct.unpack(f"<{len(bare) // 4}f", bare)
    frames = len(values) // 2
    compressed = (struct.pack(">iihh", frames + 4, 50000, 4, 0x409) + floats([1e3, 1e3, 0, 0], ">")
                  + struct.pack(f">{len(values)}h", *(round(1e3 * v) for v in values)))
    return [bare, floats(values, ">"), struct.pack("<iihh", frames, 50000, 8, 9) + bare, compressed]


def seeds():
    labels, names = read("u0.lab").decode(), read("full.list").decode().split()
    return {
        "questions": [QUESTIONS, QUESTIONS.encode("utf-16"), read("cluster.hed"),
                      '# numbers\r\nCQS "J" {/J:(\\d+)}\r\nCQS F {-([\\d\\.]+)+}\n'
                      'QS "\\141" {-a+}'],
        "labels": [labels, labels.replace("[2]", "").replace("[3]", " -1.5 word"), "a-k+a\nk\n"],
        "mlf": [read("all.mlf"), '#!MLF!#\n"*/u0.lab" -> "given"\n"*" => given\n'],
        "list": [read("train.list"), 'given/u0.lab\n"u1"\n\n# none\nu2.mgc\n'],
        "groups": ["u0 anna\nu1 boris\nu2 anna\n"],
        "window": ["3 -0.5 0.0 0.5\n", "5\n1e-1 -2 0 2 1\n"],
        "features": feature_files(),
        "ctcs": [read("table.ctcs"), read("full.ctcs")],
        "ctcm": [read("table.ctcm"), read("full.ctcm")],
        "htsvoice": [read("voice.htsvoice")],
        "trees": [read("cmp.inf"), read("dur.inf")],
        "mmf": [read(f"{name}.mmf") for name in ("cmp", "binary", "tied", "dur")],
        "occupancy": [read("cmp.stats")],
        "model-list": [read("all.list"), read("full.list") + f"alias {names[0]}\n".encode()],
        "dump": [read("HER1.acc"), read("HER2.acc")],
        "config": ['HHED: APPLYMDL = T # rule\nMDLFACTOR = 0.5\nMINLEAFOCC = 2\nUSEPATTERN = "T"\n'
                   "TREEMERGE = F\nAPPLYVFLOOR = F\nMINVAR = 1e-3\nUSELEAFSTATS = F\nTRACE = 0x1\n",
                   "CTC_CRITERION = auto\nCTC_FOLDS = 3\nCTC_FOLD_FIELD = /J:\n"
                   "CTC_MAX_LEAVES = 2\n",
                   '#include "given/dumps.cnf"\nCTC_DUMPS = given/HER*\nSINGLETREE = TRUE\n'],
        "script": [read("cluster.hed") + CONVERT.encode(), read("convert.hed"), read("tie.hed"),
                   read("mix.hed"), "CL given/full.list\n",
                   TEXTS["guided.hed"].replace("input", "given/cmp.inf"),
                   f"LS given/dur.stats\n{QUESTIONS}TB 0 dur_s2_ {{*.state[2].stream[1-2]}}\n"],
    }


def main():
    shutil.rmtree(sys.argv[2], ignore_errors=True)
    Path(sys.argv[2], "given").mkdir(parents=True)
    os.chdir(sys.argv[2])
    write_given(random.Random(1))
    write_kaldi()
    for target, inputs in {**seeds(), **kaldi_seeds()}.items():
        os.mkdir(target)
        for number, content in enumerate(inputs):
            write(str(number), content, target)


main()
