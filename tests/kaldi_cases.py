"""Jobs made from the sample, and the SHA-256 of the tree that Kaldi 5.5.1172 writes for each.

tests/cli holds the tool to these digests, and tests/shared holds the digests to the real program.
"""
import hashlib

import kaldi_files

# The context width, the central position, the kind of root, the options, and the digest's start.
CASES = [
    (3, 1, "shared", "", "db02a1a50063bce8"),
    (3, 1, "shared", "--max-leaves=100", "f089217f4d1288b3"),
    (3, 1, "shared", "--max-leaves=300 --thresh=0 --binary=false", "5ce4d6b903d9e1ca"),
    (3, 1, "shared", "--thresh=150 --cluster-thresh=400", "413938bbb1c69946"),
    (3, 1, "shared", "--max-leaves=205 --thresh=100 --cluster-thresh=0", "7c2961220656b354"),
    (3, 1, "shared", "--max-leaves=205 --thresh=100 --round-num-leaves=false", "cfa05c12c374f7e6"),
    (3, 1, "not-shared", "--max-leaves=400 --thresh=100", "03cd511468de8fc0"),
    (2, 1, "shared", "--max-leaves=250 --thresh=100", "6c0c3386250801e8"),
    (5, 2, "shared", "--max-leaves=250 --thresh=100", "c39fb9bdde95d984"),
    (1, 0, "shared", "--thresh=50", "2d1c7a1b3f96ad1d")]


def arguments(folder, sample, width, central, roots, options):
    kaldi_files.write_recipe(folder, sample, (sample / "train.list").read_text().split(), width,
                             central, 1, roots)
    return [f"--context-width={width}", f"--central-position={central}", *options.split(),
            *kaldi_files.inputs(folder)]


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
