"""Kaldi's files, written and read without the library."""
import re
import struct
from collections import defaultdict

import numpy as np

FLOOR = float(np.float32(0.01))
PLACES = "BIES"


def encode(items, binary):
    """Strings are tokens, lists are vectors, and a 1-tuple is an unsigned number."""
    def packed(item):
        if isinstance(item, str):
            return item.encode() + b" "
        if isinstance(item, bool):
            return b"T" if item else b"F"
        if isinstance(item, np.ndarray):
            return b"DM " + packed(2) + packed(item.size // 2) + item.astype(float).tobytes()
        if isinstance(item, list):
            return struct.pack(f"=bi{len(item)}i", 4, len(item), *item)
        if isinstance(item, tuple):
            return struct.pack("=bI", -4, *item)
        return struct.pack("=bd", 8, item) if isinstance(item, float) else \
            struct.pack("=bi", 4, item)

    def spelled(item):
        if isinstance(item, (list, np.ndarray)):
            return "[ " + "".join(f"{value} " for value in item) + "]\n"
        return f"{'FT'[item] if isinstance(item, bool) else np.ravel(item)[0]} "

    return b"\0B" + b"".join(map(packed, items)) if binary else \
        "".join(map(spelled, items)).encode()


def treeacc(stats, binary=True, floor=FLOOR):
    """stats maps an event, a tuple of (key, value), to its count, sums and sums of squares."""
    items = ["BTS", (len(stats),)]
    for event, row in sorted(stats.items()):
        items += ["EV", (len(event),), *(number for pair in event for number in pair), True, "GCL",
                  float(row[0]), floor, row[1:]]
    return encode(items, binary)


def questions(sets, width, classes, binary=True, iterations=0):
    items = ["<Questions>"]
    for key in range(-1, width):
        asked = sets if key >= 0 else [list(range(n)) for n in range(1, classes)]
        items += ["<Key>", key, "<QuestionsForKey>", len(asked), *asked, "<RefineClustersOptions>",
                  iterations, 2, "</RefineClustersOptions>", "</QuestionsForKey>"]
    return encode(items + ["</Questions>"], binary)


def topology(phones, classes):
    states = "".join(f"<State> {i} <PdfClass> {i} <Transition> {i} 0.75 <Transition> {i + 1} 0.25 "
                     "</State>\n" for i in range(classes))
    return (f"<Topology>\n<TopologyEntry>\n<ForPhones>\n{' '.join(map(str, phones))}\n"
            f"</ForPhones>\n{states}<State> {classes} </State>\n</TopologyEntry>\n</Topology>\n")


def added(parts):
    total = defaultdict(float)
    for part in parts:
        for event, row in part.items():
            total[event] = total[event] + row
    return dict(total)


class Speech:
    """A corpus as a Kaldi recipe sees it: 13 cepstra with their deltas, phones marked by their
    place in the syllable, five pdf-classes, and pauses that have no context."""

    def __init__(self, folder):
        self.folder = folder
        self.bases = sorted({phone for path in (folder / "lab").iterdir()
                             for phone in re.findall(r"\^[^-]*-([^+]*)\+", path.read_text())})
        self.names = ["<eps>"] + [f"{base}_{place}" for base in self.bases for place in PLACES]

    def numbers(self, base):
        return [1 + 4 * self.bases.index(base) + i for i in range(4)]

    def stats(self, utterances, width=3, central=1):
        total = defaultdict(float)
        for name in utterances:
            static = np.fromfile(self.folder / "mgc" / f"{name}.mgc", "<f4").reshape(-1, 40)
            static = 20 * static[:, :13].astype(float)
            delta = np.gradient(static, axis=0)
            x = np.hstack([static, delta, np.gradient(delta, axis=0)])
            x = np.hstack([np.ones((len(x), 1)), x, x * x])
            lines = re.findall(r"(\d+) +(\d+) +\S*?\^[^-]*-([^+]*)\+[^@]*@(\w+)_(\w+)",
                               (self.folder / "lab" / f"{name}.lab").read_text())
            phones = [0] * central + [self.numbers(base)[[1, 2, 0, 3][2 * (a == "1") + (b == "1")]]
                                      for _, _, base, a, b in lines[::5]] + [0] * width
            for i, (start, end, base, _, _) in enumerate(lines):
                window = enumerate(phones[i // 5:i // 5 + width])
                event = ((-1, i % 5), *(p for p in window if base != "pau" or p[0] == central))
                total[event] = total[event] + x[int(start) // 50000:int(end) // 50000].sum(axis=0)
        return dict(total)

    def write_lang(self, folder, width=3, shared="shared"):
        """Writes roots.int, questions.qst, topo and phones.txt."""
        groups = [re.findall(r"\*-(\w+)\+\*", line)
                  for line in (self.folder / "questions.hed").read_text().splitlines()]
        sets = {tuple(n for base in self.bases if base in group for n in self.numbers(base))
                for group in groups + [[base] for base in self.bases]} - {()}
        sets |= {tuple(range(1 + i, len(self.names), 4)) for i in range(4)}
        (folder / "roots.int").write_text("".join(
            f"{shared} split {' '.join(map(str, self.numbers(base)))}\n" for base in self.bases))
        (folder / "questions.qst").write_bytes(questions(list(map(list, sorted(sets))), width, 5))
        (folder / "topo").write_text(topology(range(1, len(self.names)), 5))
        (folder / "phones.txt").write_text(
            "".join(f"{name} {i}\n" for i, name in enumerate(self.names)))


def write_recipe(folder, corpus, utterances, width=3, central=1, jobs=4, shared="shared"):
    """Writes what build-tree reads, and each job's own N.treeacc. Returns the jobs' statistics."""
    folder.mkdir(exist_ok=True)
    speech = Speech(corpus)
    speech.write_lang(folder, width, shared)
    parts = [speech.stats(utterances[job::jobs], width, central) for job in range(jobs)]
    for job, part in enumerate(parts, 1):
        (folder / f"{job}.treeacc").write_bytes(treeacc(part))
    (folder / "treeacc").write_bytes(treeacc(added(parts)))
    return parts


def inputs(folder, *treeaccs):
    """The arguments of build-tree that come before the tree."""
    return [folder / name for name in (*(treeaccs or ["treeacc"]), "roots.int", "questions.qst",
                                       "topo")]


def write_random_recipe(folder, seed, entries=None):
    """A small recipe with every kind of root, a phone with no context and some with no data.
    Returns options for it."""
    rng = np.random.default_rng(seed)
    count, classes = int(rng.integers(6, 14)), int(rng.integers(1, 4))
    width = [3, 2, 5, 1][seed % 4]
    central, dimension = (width // 2 + seed // 4) % width, [2, 5, 20][seed // 2 % 3]
    phones = rng.permutation(count) + 1
    sets = np.array_split(phones, count if seed % 3 == 0 else count // 2)
    (folder / "roots.int").write_text("".join(
        f"{rng.choice(['shared', 'shared', 'not-shared'])} "
        f"{'not-split' if i == 1 else 'split'} {' '.join(map(str, sorted(members)))}\n"
        for i, members in enumerate(sets)))
    asked = {tuple(sorted(rng.choice(phones, rng.integers(1, count), False).tolist()))
             for _ in range(15)}
    (folder / "questions.qst").write_bytes(questions([*map(list, sorted(asked))], width, classes))
    (folder / "topo").write_text(topology(range(1, count + 1), classes))
    effects, scale = rng.normal(size=(width + 1, count + 1, dimension)), rng.choice([0.1, 1, 30])
    alone, absent, parts = rng.choice(phones), rng.choice(phones[1:], seed % 3), []
    for _ in range(entries or rng.integers(30, 600)):
        window = rng.integers(0, count + 1, width).tolist()
        window[central] = int(rng.choice(np.setdiff1d(phones, absent)))
        event = [(-1, int(rng.integers(classes))), *enumerate(window)]
        x = scale * (rng.normal(size=(rng.integers(1, 30), dimension))
                     + sum(effects[pair] for pair in event))
        kept = tuple(pair for pair in event if window[central] != alone or pair[0] in (-1, central))
        parts.append({kept: np.hstack([len(x), x.sum(axis=0), (x * x).sum(axis=0)])})
    (folder / "treeacc").write_bytes(treeacc(added(parts)))
    return [f"--context-width={width}", f"--central-position={central}",
            f"--max-leaves={rng.choice([0, 5, 20, 50, 100])}",
            f"--thresh={rng.choice([300, 50, 10, 3])}",
            f"--cluster-thresh={rng.choice([-1, -1, 0, 30, 500])}",
            f"--round-num-leaves={rng.choice(['true', 'true', 'false'])}"]


def read_tree(text):
    """The function from an event to its pdf, for a tree in text."""
    words = iter(text.split()[4:])

    def node():
        kind = next(words)
        if kind in ("CE", "NULL"):
            return int(next(words)) if kind == "CE" else None
        key, size = int(next(words)), next(words)
        values = set(map(int, iter(words.__next__, "]"))) if kind == "SE" else None
        next(words)
        children = [node() for _ in range(2 if kind == "SE" else int(size))]
        next(words)
        return key, values, children

    def find(event, at=node()):
        event = dict(event)
        while isinstance(at, tuple):
            key, values, children = at
            at = children[event[key] if values is None else event[key] not in values]
        return at
    return find


def held_out_likelihood(find, training, test):
    """In nats a frame, under the Gaussians that gmm-init-model gives the pdfs."""
    trained, scored = (added({find(event): row} for event, row in stats.items())
                       for stats in (training, test))
    everything, total = sum(trained.values()), 0
    for pdf, row in scored.items():
        own = trained.get(pdf, everything)
        (mean, square), (sums, squares) = np.split(own[1:] / own[0], 2), np.split(row[1:], 2)
        variance = np.maximum(square - mean * mean, FLOOR)
        total -= 0.5 * np.sum(row[0] * np.log(2 * np.pi * variance)
                              + (squares - 2 * mean * sums + row[0] * mean * mean) / variance)
    return total / sum(row[0] for row in scored.values())
