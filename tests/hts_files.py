"""Made-up HTS model sets, and plain readers of text MMFs and tree files."""
import re
from pathlib import Path

import numpy as np

PHONES = "a i u k s t n m".split()
STATES = 3
WIDTH = 6


def vector(keyword, values):
    return f"<{keyword}> {len(values)}\n" + "".join(f" {v:e}" for v in values) + "\n"


def gaussian(mean, variance):
    return vector("MEAN", mean) + vector("VARIANCE", variance)


def transitions(size):
    matrix = np.eye(size, k=1) * 0.5 + np.eye(size) * 0.5
    matrix[0], matrix[-1] = np.eye(size)[1], 0
    return f"<TRANSP> {size}\n" + "".join(" ".join(map(str, row)) + "\n" for row in matrix)


def questions():
    lines = [f'QS "{side}-{phone}" {{{pattern.format(phone)}}}' for phone in PHONES
             for side, pattern in (("L", "{}-*"), ("C", "*-{}+*"), ("R", "*+{}/*"))]
    lines += ['QS "C-Vowel" {*-a+*,*-i+*,*-u+*}', 'QS "L-Vowel" {a-*,i-*,u-*}',
              'QS "R-Nasal" {*+n/*,*+m/*}']
    return "\n".join(lines) + "\n"


def contexts(count, seed):
    rng = np.random.default_rng(seed)
    names = ("{}-{}+{}/J:{}".format(*rng.choice(PHONES, 3), rng.integers(30))
             for _ in range(count))
    return list(dict.fromkeys(names))


def state_text(rng, effect, frames):
    text = "<STREAM> 1\n" + gaussian(effect + rng.normal(size=WIDTH) / np.sqrt(frames),
                                     rng.uniform(0.5, 1.5, WIDTH))
    for stream in 2, 3, 4:
        voiced = 0 if effect[0] < -2 else round(1 / (1 + np.exp(-effect[1] - rng.normal())), 3)
        text += (f"<STREAM> {stream}\n<NUMMIXES> 2\n<MIXTURE> 1 {voiced}\n"
                 + gaussian([effect[stream] + rng.normal() / 4], [rng.uniform(0.1, 0.3)])
                 + f"<MIXTURE> 2 {1 - voiced:.3f}\n<MEAN> 0\n<VARIANCE> 0\n")
    return text


def write_recipe(count=200, seed=1):
    """Writes cmp.mmf, dur.mmf, their stats, full.list and all.list; returns the seen names."""
    rng = np.random.default_rng(seed)
    names = contexts(count, seed)
    effects = {phone: rng.normal(size=(3, STATES, WIDTH)) for phone in PHONES}
    cmp = (f"~o <STREAMINFO> 4 {WIDTH} 1 1 1 <MSDINFO> 4 0 1 1 1 <VECSIZE> {WIDTH + 3} <USER>\n"
           f'~t "T"\n{transitions(STATES + 2)}~w "W"\n{vector("SWEIGHTS", [1, 1, 0.5, 0.25])}')
    for stream, width in enumerate([WIDTH, 1, 1, 1], 1):
        cmp += f'~v "varFloor{stream}"\n' + vector("VARIANCE", [0.25] * width)
    dur = f'~o <STREAMINFO> 3 1 1 1 <VECSIZE> 3 <USER> <DIAGC>\n~t "T"\n{transitions(3)}'
    dur += "".join(f'~v "varFloor{stream}"\n' + vector("VARIANCE", [0.1]) for stream in (1, 2, 3))
    cmp_stats = dur_stats = ""
    for number, name in enumerate(names, 1):
        left, centre, right = re.split("[-+/]", name)[:3]
        effect = 0.6 * effects[left][0] + 1.5 * effects[centre][1] + 0.6 * effects[right][2]
        frames, examples = rng.uniform(2, 30, STATES), rng.integers(1, 6)
        cmp += f'~h "{name}"\n<BEGINHMM>\n<NUMSTATES> {STATES + 2}\n'
        dur += f'~h "{name}"\n<BEGINHMM>\n<NUMSTATES> 3\n<STATE> 2\n'
        for state in range(STATES):
            cmp += f'<STATE> {state + 2}\n~w "W"\n' + state_text(rng, effect[state], frames[state])
            dur += f"<STREAM> {state + 1}\n" + gaussian([8 + effect[state, 5] + rng.normal()],
                                                        [rng.uniform(0.5, 2)])
        cmp += '~t "T"\n<ENDHMM>\n'
        dur += '~t "T"\n<ENDHMM>\n'
        cmp_stats += f'{number} "{name}" {examples} ' + " ".join(f"{f:f}" for f in frames) + "\n"
        dur_stats += f'{number} "{name}" {examples} {examples}\n'
    everything = list(dict.fromkeys(names + contexts(count, seed + 1)))
    for path, text in {"cmp.mmf": cmp, "dur.mmf": dur, "cmp.stats": cmp_stats,
                       "dur.stats": dur_stats, "full.list": "\n".join(names) + "\n",
                       "all.list": "\n".join(everything) + "\n", "empty.hed": ""}.items():
        Path(path).write_text(text)
    return names


def tree_commands(root, streams, threshold=0):
    return "".join(f"TB {threshold} {root}_s{state}_ {{*.state[{state}].stream[{streams}]}}\n"
                   for state in range(2, STATES + 2))


def read_mmf(path):
    """Each model's states as lists of words and numbers, with every macro written out."""
    macros, models = {}, {}
    words = re.findall(r'~\w\s*"[^"]*"|<\w+>|[^\s<~]+|~o', Path(path).read_text())
    body, inside = [], False
    for word in words:
        if word.startswith("~") and word != "~o":
            key = (word[1], word.split('"')[1])
            if key in macros:
                body += macros[key]
            else:
                body = (models if key[0] == "h" else macros).setdefault(key, [])
            inside = True
        elif word == "~o":
            inside = False
        elif inside:
            body.append(word if word.startswith("<") else float(word))
    return {name: body for (_, name), body in models.items()}


def assert_same_models(ours, theirs, tolerance):
    assert ours.keys() == theirs.keys()
    for name, body in theirs.items():
        assert [w for w in ours[name] if isinstance(w, str)] == \
            [w for w in body if isinstance(w, str)], name
        np.testing.assert_allclose([w for w in ours[name] if isinstance(w, float)],
                                   [w for w in body if isinstance(w, float)],
                                   rtol=tolerance, atol=tolerance, err_msg=name)


def read_trees(path):
    """Each tree, by its header, as a function from a label to its leaf's name."""
    text = Path(path).read_text().replace("'", "")
    tests = {}
    for name, patterns in re.findall(r"^QS (\S+) \{(.*)\}", text, re.M):
        choices = (re.escape(p).replace(r"\*", ".*").replace(r"\?", ".")
                   for p in re.findall('"(.*?)"', patterns))
        # A search for the rest is much quicker than matching a leading ".*".
        tests[name] = re.compile("|".join(
            (c[2:] if c.startswith(".*") else "^" + c) + "$" for c in choices)).search

    def walker(block):
        rows = {row[0]: row[1:] for row in map(str.split, block.splitlines()) if len(row) == 4}

        def walk(label):
            node = "0" if rows else block.strip()
            while node in rows:
                question, no, yes = rows[node]
                node = yes if tests[question](label) else no
            return node.strip('"')
        return walk
    found = re.findall(r'^(\S+\])\s*\n\s*(\{.*?\}|"[^"]*")', text, re.M | re.S)
    return {header: walker(block) for header, block in found}


def partition(tree, labels):
    leaves = {}
    for label in labels:
        leaves.setdefault(tree(label), set()).add(label)
    return {frozenset(members) for members in leaves.values()}


def as_herest_leaves_them(path, seed=1):
    """Gives a third of a text MMF's Gaussians the variances of a single frame, as an unfloored pass
    of HERest works them out: in single precision, about an earlier mean. Many fall below 0."""
    rng = np.random.default_rng(seed)

    def one_frame(found):
        size = int(found[1])
        if rng.random() > 1 / 3:
            return found[0]
        frames, gap = np.float32(rng.uniform(0.5, 1)), rng.normal(0, 2, size).astype("f4")
        variance = (frames * gap * gap) / frames - np.square(frames * gap / frames)
        return vector("VARIANCE", variance) + f"<GCONST> {-1e10 * size:e}\n"
    head, mark, models = Path(path).read_text().partition("~h")
    models = re.sub(r"<VARIANCE> ([1-9]\d*)\n.*\n", one_frame, models)
    Path(path).write_text(head + mark + models)


def write_stock_models(streams=1):
    """The HTK Book's monophones: macros, hmmdefs and monophones, with sp tied to sil's middle.
    Also triphones, a list to clone, and floors."""
    rng = np.random.default_rng(5)
    width = WIDTH // streams

    def state():
        return "".join(f"<STREAM> {stream + 1}\n" * (streams > 1)
                       + gaussian(rng.normal(size=width), rng.uniform(0.1, 2, width))
                       for stream in range(streams))

    def model(name, states):
        return (f'~h "{name}"\n<BEGINHMM>\n<NUMSTATES> {len(states) + 2}\n'
                + "".join(f"<STATE> {i}\n{body}" for i, body in enumerate(states, 2))
                + f"{transitions(len(states) + 2)}<ENDHMM>\n")
    floors = "".join(f"~v varFloor{stream + 1}\n" + vector("VARIANCE", [0.6] * width)
                     for stream in range(streams))
    options = f"~o <STREAMINFO> {streams}{f' {width}' * streams} <VECSIZE> {WIDTH} <MFCC_0_D>\n"
    shared = '~s "silst"\n'
    models = (shared + state() + model("sil", [state(), shared, state()]) + model("sp", [shared])
              + "".join(model(phone, [state(), state(), state()]) for phone in PHONES))
    triphones = [name.split("/")[0] for name in contexts(60, 1)] + ["a+k", "k-a", "sil", "sp"]
    for path, text in {"macros": options, "floors": floors, "hmmdefs": options + models,
                       "monophones": "\n".join([*PHONES, "sil", "sp"]) + "\n",
                       "triphones": "\n".join(dict.fromkeys(triphones)) + "\n"}.items():
        Path(path).write_text(text)
