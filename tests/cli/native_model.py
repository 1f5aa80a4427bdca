"""Writes .ctcm files from doc/file-formats.md alone, which keeps that page honest."""
import struct

NONE = 0xFFFFFFFF
MASK = 2 ** 64 - 1
P1, P2, P3, P4, P5 = (0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9,
                      0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5)


def rotate(word, bits):
    word &= MASK
    return (word << bits | word >> (64 - bits)) & MASK


def mix(lane, word):
    return rotate(lane + word * P2, 31) * P1 & MASK


def xxh64(data, seed):
    at = len(data) // 32 * 32
    value = seed + P5
    if at:
        lanes = [seed + P1 + P2, seed + P2, seed, seed - P1]
        for words in struct.iter_unpack("<4Q", data[:at]):
            lanes = list(map(mix, lanes, words))
        value = sum(map(rotate, lanes, (1, 7, 12, 18)))
        for lane in lanes:
            value = (value ^ mix(0, lane)) * P1 + P4
    value += len(data)
    for size, scramble, bits, factor, term in ((8, lambda word: mix(0, word), 27, P1, P4),
                                               (4, lambda word: word * P1, 23, P2, P3),
                                               (1, lambda word: word * P5, 11, P1, 0)):
        while len(data) - at >= size:
            word = int.from_bytes(data[at:at + size], "little")
            value = rotate(value ^ scramble(word), bits) * factor + term
            at += size
    value &= MASK
    value = (value ^ value >> 33) * P2 & MASK
    value = (value ^ value >> 29) * P3 & MASK
    return value ^ value >> 32


def fields(*values):
    """An int is a u32, a float an f64, and a str a string."""
    return b"".join(value.encode() + b"\0" if isinstance(value, str)
                    else struct.pack("<I" if isinstance(value, int) else "<d", value)
                    for value in values)


def container(sections):
    directory = b"\x89CTCM\r\n\x1a" + fields(1, len(sections)) + b"".join(
        struct.pack("<4sIQQ", tag, 0, 0, len(body)) for tag, body in sections.items())
    whole = b""
    for part in (directory, *sections.values()):
        whole += part + struct.pack("<Q", xxh64(part, len(whole)))
    return whole


def write_model(path, names, parents, curve=(), dropped=(), settings=""):
    """One tree, x:2. Split k divides node parents[k] by the questions in turn, and gains 1."""
    nodes = 2 * len(parents) + 1
    asked = {node: k % len(names) for k, node in enumerate(parents)}
    parent = [NONE] + [node for node in parents for _ in "yn"]
    below = [int(node not in asked) for node in range(nodes)]
    for node in range(nodes - 1, 0, -1):
        below[parent[node]] += below[node]
    leaves = iter(range(nodes))
    tree = b"".join(fields(asked.get(node, NONE), parent[node],
                           NONE if node in asked else next(leaves), float(node in asked),
                           10.0 * below[node], 10.0 ** (node % 3), 1.0 - 21 * below[node])
                    for node in range(nodes))
    path.write_bytes(container({
        b"SCHM": fields(1, 0.005, 1, "x", 0, 1, 0, 1),
        b"SETS": fields(settings),
        b"QUES": fields(len(names)) + b"".join(fields(name, 0, 1, f"*-{q}+*")
                                               for q, name in enumerate(names)),
        b"TREE": fields(1, 1.0, 0.0, len(parents) + 1, nodes) + tree,
        b"PDFS": fields(0.0, 1.0) * nodes,
        b"CURV": fields(len(curve)) + b"".join(fields(*point) for point in curve),
        b"DROP": fields(len(dropped)) + b"".join(fields(*context) for context in dropped),
        b"NEWS": b"a section from a later release",
    }))
    return path
