"""An HTS training recipe, from features to a voice, run with HTS's own trainers.

Its steps and its calls of HHEd are of the kinds that RHVoice's recipe and the HTS demo have.
"""
import re
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np

STATES = range(2, 7)
ORDER = 40
UNVOICED = -1e10
WINDOWS = ("1 1.0", "3 -0.5 0.0 0.5", "3 1.0 -2.0 1.0")
# For each feature type: its model set, its first and last stream, and its least occupancy.
TYPES = {"mgc": ("cmp", 1, 1, 10), "lf0": ("cmp", 2, 4, 10), "dur": ("dur", 1, 5, 5)}
SETS = {"cmp": ("mgc", "lf0"), "dur": ("dur",)}
TRAINING = """APPLYVFLOOR = T
NATURALREADORDER = T
NATURALWRITEORDER = T
VFLOORSCALESTR = "Vector 4 0.01 0.01 0.01 0.01"
DURVARFLOORPERCENTILE = 1.0
APPLYDURVARFLOOR = T
MAXSTDDEVCOEF = 10
MINDUR = 5
"""
UNFLOORED = "APPLYVFLOOR = F\nDURVARFLOORPERCENTILE = 0.0\nAPPLYDURVARFLOOR = F\n"
SEMI_TIED = f"""MAXSEMITIEDITER = 2
SEMITIEDMACRO = "cmp"
SAVEFULLC = T
BASECLASS = "stc.base"
TRANSKIND = SEMIT
USEBIAS = F
ADAPTKIND = BASE
BLOCKSIZE = "IntVec 3 {ORDER} {ORDER} {ORDER} IntVec 1 1 IntVec 1 1 IntVec 1 1"
BANDWIDTH = "IntVec 3 1 1 1 IntVec 1 0 IntVec 1 0 IntVec 1 0"
"""


def lines(items):
    return "".join(f"{item}\n" for item in items)


def states_of(kind):
    return STATES if kind == "cmp" else [2]


def stream_items(name, state):
    _, first, last, _ = TYPES[name]
    return f"*.state[{state}].stream[{first}-{last}]"


def with_deltas(static):
    padded = np.pad(static.astype(float), ((1, 1), (0, 0)), "edge")
    before, now, after = padded[:-2], padded[1:-1], padded[2:]
    voiced = np.minimum(np.minimum(before, after), now) > UNVOICED / 2
    return np.hstack([now, np.where(voiced, (after - before) / 2, UNVOICED),
                      np.where(voiced, before - 2 * now + after, UNVOICED)])


def feature_file(frames):
    return (struct.pack("<iihh", len(frames), 50000, 4 * frames.shape[1], 9)
            + frames.astype("<f4").tobytes())


def prototype(widths, msd, states, weights=""):
    def gaussian(width):
        return f"<Mean> {width}\n{' 0.0' * width}\n<Variance> {width}\n{' 1.0' * width}\n"

    state = weights + "".join(
        f"<Stream> {stream}\n" + (f"<NumMixes> 2\n<Mixture> 1 0.5\n{gaussian(width)}"
                                  f"<Mixture> 2 0.5\n{gaussian(0)}" if spaces else gaussian(width))
        for stream, (width, spaces) in enumerate(zip(widths, msd), 1))
    stay = 0.6 if states > 1 else 0
    matrix = np.eye(states + 2) * stay + np.eye(states + 2, k=1) * (1 - stay)
    matrix[0], matrix[-1] = np.eye(states + 2)[1], 0
    return (f"~o <VecSize> {sum(widths)} <USER> <DIAGC> <MSDInfo> {len(msd)} "
            f"{' '.join(map(str, msd))} <StreamInfo> {len(widths)} {' '.join(map(str, widths))}\n"
            f"<BeginHMM>\n<NumStates> {states + 2}\n"
            + "".join(f"<State> {i + 2}\n{state}" for i in range(states))
            + f"<TransP> {states + 2}\n{lines(' '.join(map(str, row)) for row in matrix)}"
            "<EndHMM>\n")


class Recipe:
    """Works in `folder`. A stage's models are STAGE/cmp.mmf and STAGE/dur.mmf, beside its trees.

    tools: the paths of HCompV, HInit, HRest and HERest, by those names.
    hhed: the words that run HHEd or its stand-in.
    """

    def __init__(self, folder, corpus, tools, hhed):
        self.folder, self.corpus, self.tools, self.hhed = Path(folder), Path(corpus), tools, hhed

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def read(self, name):
        return (self.folder / name).read_text()

    def make_folders(self, *names):
        for name in names:
            (self.folder / name).mkdir(parents=True, exist_ok=True)

    def run(self, *words):
        result = subprocess.run(list(map(str, words)), cwd=self.folder, capture_output=True,
                                text=True, errors="replace")
        assert result.returncode == 0, f"{words}\n{result.stdout[-2000:]}{result.stderr[-2000:]}"
        return result.stdout + result.stderr

    def tool(self, name, arguments):
        return self.run(self.tools[name], "-C", "trn.cnf", "-T", 1, *arguments.split())

    def edit(self, script, arguments, models="full.list"):
        self.write("edit.hed", script)
        return self.run(*self.hhed, *f"-r 1 -A -B -C trn.cnf -D -T 1 -p -i {arguments}".split(),
                        "edit.hed", models)

    def statics(self, utterance):
        return [np.fromfile(self.corpus / kind / f"{utterance}.{kind}", "<f4").reshape(-1, width)
                for kind, width in (("mgc", ORDER), ("lf0", 1))]

    def phones(self, utterance):
        """The start, end and label of each."""
        rows = [row.split() for row in (self.corpus / f"lab/{utterance}.lab").open()]
        return [(first[0], last[1], first[2][:-3]) for first, last in zip(rows[::5], rows[4::5])]

    def prepare(self, train, test):
        """Features, labels, lists and configuration, for these utterances."""
        def centre(label):
            return re.search(r"-(.*?)\+", label)[1]

        phones = {utterance: self.phones(utterance) for utterance in [*train, *test]}
        for utterance, own in phones.items():
            frames = np.hstack([with_deltas(static) for static in self.statics(utterance)])
            self.write(f"cmp/{utterance}.cmp", feature_file(frames[:int(own[-1][1]) // 50000]))
            self.write(f"full/{utterance}.lab", lines(" ".join(phone) for phone in own))
            self.write(f"mono/{utterance}.lab", lines(f"{a} {b} {centre(c)}" for a, b, c in own))
        for name, utterances in ("full", train), ("test", test), ("all", phones):
            self.write(f"{name}.scp", lines(f"cmp/{utterance}.cmp" for utterance in utterances))
            self.write(f"{name}.list", lines(sorted({p[2] for u in utterances for p in phones[u]})))
        self.write("mono.list", lines(sorted(set(map(centre, self.read("full.list").split())))))
        for name in "full", "mono":
            self.write(f"{name}.mlf", f'#!MLF!#\n"*/*.lab" -> "{name}"\n')
        self.write("trn.cnf", TRAINING)
        self.write("nvf.cnf", UNFLOORED)
        shutil.copy(self.corpus / "questions.hed", self.folder)

    def start_monophones(self, stage, iterations=20):
        """HCompV, then HInit and HRest on each phone, gathered by -d and FV."""
        self.make_folders("init", "rest/cmp", "rest/dur", stage)
        self.write("proto", prototype([3 * ORDER, 1, 1, 1], [0, 1, 1, 1], len(STATES)))
        self.tool("HCompV", "-S full.scp -m -M init -o average proto")
        self.write("cmp.floors", self.read("init/vFloors"))
        self.write("dur.floors", lines(f"~v varFloor{i - 1}\n<Variance> 1\n 0.1" for i in STATES))
        self.write("init.mmf", self.read("proto").splitlines(True)[0] + self.read("cmp.floors"))
        for phone in self.read("mono.list").split():
            common = (f"-S full.scp -m 1 -u tmvw -w 5000 -i {iterations} -H init.mmf -I mono.mlf "
                      f"-l {phone}")
            self.tool("HInit", f"{common} -M init -o {phone} proto")
            self.tool("HRest", f"{common} -M rest/cmp -g rest/dur/{phone} init/{phone}")
        for kind in SETS:
            self.edit(f'// the floors\nFV "{kind}.floors"\n',
                      f"-d rest/{kind} -w {stage}/{kind}.mmf", "mono.list")

    def herest(self, stage, options, labels="full", speech="full", models="full", into=None):
        """One pass. Returns its average log probability a frame."""
        into = into or stage
        self.make_folders(into)
        printed = self.tool(
            "HERest", f"-B -S {speech}.scp -I {labels}.mlf -m 1 -u tmvwdmv -w 5000 "
            f"-t 1500 100 5000 -H {stage}/cmp.mmf -N {stage}/dur.mmf -M {into} -R {into} {options} "
            f"{models}.list {models}.list")
        found = re.search(r"average log prob per frame = (\S+)", printed)
        return found and float(found[1])

    def reestimate_monophones(self, stage):
        return self.herest(stage, "", labels="mono", models="mono")

    def reestimate(self, stage, passes=2):
        return [self.herest(stage, "") for _ in range(passes)]

    def reestimate_untied(self, stage, dumps=0):
        """With dumps, the pass is made in that many parts, which stay in the stage's folder."""
        files = self.read("full.scp").split()
        for part in range(1, dumps + 1):
            self.write("part.scp", lines(files[part - 1::dumps]))
            self.herest(stage, f"-C nvf.cnf -w 0.0 -p {part}", speech="part")
        self.write("part.scp", lines(f"{stage}/HER{part}.{kind}.acc" for part in range(1, dumps + 1)
                                     for kind in ("hmm", "dur")))
        self.herest(stage, f"-C nvf.cnf -w 0.0 -s {stage}/cmp.stats" + (" -p 0" if dumps else ""),
                    speech="part" if dumps else "full")
        rows = map(str.split, self.read(f"{stage}/cmp.stats").splitlines())
        self.write(f"{stage}/dur.stats", lines(" ".join([*row[:3], row[2]]) for row in rows))

    def clone(self, source, stage):
        self.make_folders(stage)
        ties = lines(f"TI T_{phone} {{*-{phone}+*.transP}}"
                     for phone in self.read("mono.list").split())
        for kind in SETS:
            self.edit(f'CL "full.list"\n{ties}', f"-H {source}/{kind}.mmf -w {stage}/{kind}.mmf",
                      "mono.list")

    def untie(self, source, stage):
        self.make_folders(stage)
        self.edit(lines(f"UT {{{stream_items(name, state)}}}" for name in SETS["cmp"]
                        for state in STATES), f"-H {source}/cmp.mmf -w {stage}/cmp.mmf")
        self.edit("UT {*.state[2]}\n", f"-H {source}/dur.mmf -w {stage}/dur.mmf")

    def cluster(self, source, stage, settings="", chained=False, dumps=False):
        """RHVoice clusters each type from the untied set and joins them. The demo chains them."""
        self.make_folders(stage)
        printed = ""
        for kind, names in SETS.items():
            models = f"{stage}/{kind}.mmf"
            shutil.copy(self.folder / source / f"{kind}.mmf", self.folder / models)
            pattern = f"{source}/HER*.{'hmm' if kind == 'cmp' else 'dur'}.acc"
            for name in names:
                self.write("type.cnf", f"MINLEAFOCC = {TYPES[name][3]}\n{settings}\n"
                           + (f"CTC_DUMPS = {pattern}\n" if dumps else ""))
                trees = lines(f"TB 000 {name}_s{state}_ {{{stream_items(name, state)}}}"
                              for state in states_of(kind))
                printed += self.edit(
                    f'RO 000 "{source}/{kind}.stats"\nTR 0\n{self.read("questions.hed")}TR 3\n'
                    f'{trees}TR 1\nST "{stage}/{name}.inf"\n', f"-C type.cnf -H {models} -m -a 1.0 "
                    f"-w {models}" + ("" if chained or kind == "dur" else f"_{name}"))
            for name in () if chained or kind == "dur" else names:
                self.edit(lines(f"JM {models}_{name} {{{stream_items(name, state)}}}"
                                for state in STATES), f"-H {models} -w {models}")
                (self.folder / f"{models}_{name}").unlink()
        return printed

    def add_unseen(self, source, stage, models, trees=None, compact=False):
        self.make_folders(stage)
        for kind, names in SETS.items():
            script = [f'LT "{trees or source}/{name}.inf"' for name in names]
            script.append(f'AU "{models}.list"')
            self.edit(lines(script + [f"CO {stage}/{kind}.list"] * compact),
                      f"-H {source}/{kind}.mmf -w {stage}/{kind}.mmf")

    def held_out(self, stage):
        """HERest's average log probability a frame of the test utterances."""
        self.add_unseen(stage, f"{stage}/test", "test")
        return self.herest(f"{stage}/test", "", speech="test", models="test")

    def split_mixtures(self, source, stage):
        self.make_folders(stage)
        self.edit(lines(f"MU +1 {{{stream_items(name, state)}.mix}}" for name in SETS["cmp"]
                        for state in STATES), f"-H {source}/cmp.mmf -w {stage}/cmp.mmf")
        shutil.copy(self.folder / source / "dur.mmf", self.folder / stage)

    def semi_tie(self, source, stage):
        classes = [(1, 1)] + [(stream, space) for stream in (2, 3, 4) for space in (1, 2)]
        self.write("stc.cnf", SEMI_TIED)
        self.write("stc.base", f'~b "stc.base"\n<MMFIDMASK> *\n<PARAMETERS> MIXBASE\n<STREAMINFO> '
                   f"4 {3 * ORDER} 1 1 1\n<NUMCLASSES> {len(classes)}\n"
                   + lines(f"<CLASS> {number} {{*.state[2-6].stream[{stream}].mix[{space}]}}"
                           for number, (stream, space) in enumerate(classes, 1)))
        self.herest(source, f"-C stc.cnf -K {stage} stc -u smvdmv", into=stage)

    def global_variance(self, settings=""):
        """A model of each utterance's variance outside pauses, named by its first label."""
        utterances = [Path(name).stem for name in self.read("full.scp").split()]
        labels = {utterance: self.phones(utterance)[0][2] for utterance in utterances}
        for utterance, label in labels.items():
            speech = np.concatenate([np.arange(int(start) // 50000, int(end) // 50000)
                                     for start, end, name in self.phones(utterance)
                                     if "-pau+" not in name])
            mgc, lf0 = (static[speech] for static in self.statics(utterance))
            variances = np.r_[mgc.var(0), lf0[lf0 > UNVOICED / 2].var()]
            self.write(f"gv/{utterance}.cmp", feature_file(variances[None]))
            self.write(f"gv/{utterance}.lab", f"{label}\n")
        names = sorted(set(labels.values()))
        self.write("gv.scp", lines(f"gv/{utterance}.cmp" for utterance in utterances))
        self.write("gv.list", lines(names))
        self.write("gv.mlf", '#!MLF!#\n"*/*.lab" -> "gv"\n')
        self.write("gv/proto", prototype([ORDER, 1], [0, 0], 1))
        self.tool("HCompV", "-S gv.scp -m -o average -M gv gv/proto")
        head, body = re.split(r"~h .*\n", self.read("gv/average"))
        self.write("gv/gv.mmf", head + self.read("gv/vFloors")
                   + "".join(f'~h "{name}"\n{body}' for name in names))
        one_pass = "-S gv.scp -I gv.mlf -m 1 -H gv/gv.mmf -M gv"
        self.tool("HERest", f"{one_pass} -C nvf.cnf -s gv/gv.stats -w 0.0 gv.list")
        questions = lines(line for line in self.read("questions.hed").splitlines() if "/J:" in line)
        self.write("type.cnf", f"{settings}\n")
        for stream, name in enumerate(SETS["cmp"], 1):
            self.edit(f'RO 000 "gv/gv.stats"\n{questions}TB 000 gv_{name}_ '
                      f'{{*.state[2].stream[{stream}]}}\nST "gv/{name}.inf"\n',
                      "-C type.cnf -H gv/gv.mmf -m -a 1.0 -w gv/gv.mmf", "gv.list")
        self.tool("HERest", f"{one_pass} gv.list")
        self.edit('LT "gv/mgc.inf"\nLT "gv/lf0.inf"\nAU "all.list"\nCO "gv/tied.list"\n',
                  "-H gv/gv.mmf -w gv/all.mmf", "gv.list")

    def convert(self, trees, models, stream, model_list):
        """The pdfs and the trees of one feature type, as hts_engine reads them."""
        self.make_folders("engine")
        self.edit(f'TR 2\nLT "{trees}"\nCT "engine"\nCM "engine"\n', f"-H {models}", model_list)
        return [(self.folder / f"engine/{part}.{stream}").read_bytes() for part in ("pdf", "trees")]

    def pack_voice(self, stage, name, gv=False):
        blocks = {}
        for own, (kind, first, _, _) in TYPES.items():
            key = "DURATION_{}" if own == "dur" else f"STREAM_{{}}[{own.upper()}]"
            pdfs, trees = self.convert(f"{stage}/{own}.inf", f"{stage}/{kind}.mmf", first,
                                       "full.list")
            blocks |= {key.format("PDF"): [pdfs], key.format("TREE"): [trees]}
        header = ("[GLOBAL]\nHTS_VOICE_VERSION:1.0\nSAMPLING_FREQUENCY:16000\nFRAME_PERIOD:80\n"
                  "NUM_STATES:5\nNUM_STREAMS:2\nSTREAM_TYPE:MGC,LF0\n"
                  "FULLCONTEXT_FORMAT:HTS_TTS_ENG\nFULLCONTEXT_VERSION:1.0\n"
                  'GV_OFF_CONTEXT:"*-pau+*"\nCOMMENT:\n[STREAM]\n')
        for stream, (own, width, option) in enumerate([("MGC", ORDER, "ALPHA=0.42"),
                                                       ("LF0", 1, "")], 1):
            header += (f"VECTOR_LENGTH[{own}]:{width}\nIS_MSD[{own}]:{stream - 1}\nNUM_WINDOWS"
                       f"[{own}]:3\nUSE_GV[{own}]:{int(gv)}\nOPTION[{own}]:{option}\n")
            blocks[f"STREAM_WIN[{own}]"] = [f"{window}\n".encode() for window in WINDOWS]
            if gv:
                pdfs, trees = self.convert(f"gv/{own.lower()}.inf", "gv/gv.mmf", stream, "gv.list")
                blocks |= {f"GV_PDF[{own}]": [pdfs], f"GV_TREE[{own}]": [trees]}
        header, data = header + "[POSITION]\n", b""
        for key, parts in blocks.items():
            ranges = []
            for part in parts:
                ranges.append(f"{len(data)}-{len(data) + len(part) - 1}")
                data += part
            header += f"{key}:{','.join(ranges)}\n"
        self.write(name, f"{header}[DATA]\n".encode() + data)
