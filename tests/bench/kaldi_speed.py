"""usage: kaldi_speed.py BUILD CORPUS KALDI

Times `ctc build-tree` beside the build-tree in the folder KALDI, on the corpus's training list with
five phones of context, and checks that they write the same tree.
"""
import sys
import tempfile
from pathlib import Path

from measure import median_runs, processor

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
import kaldi_files  # noqa: E402

OPTIONS = ["--context-width=5", "--central-position=2", "--max-leaves=8000", "--thresh=100"]


def main(build, corpus, kaldi, folder):
    kaldi_files.write_recipe(folder, corpus, (corpus / "train.list").read_text().split(), 5, 2, 1)
    tree, trees, seconds = folder / "tree", [], []
    ours = [build / "ctc", "build-tree"]
    print(processor())
    for name, program in (("build-tree", [kaldi / "build-tree"]),
                          ("ctc build-tree --threads 1", [*ours, "--threads=1"]),
                          ("ctc build-tree", ours)):
        [result] = median_runs([[*program, *OPTIONS, *kaldi_files.inputs(folder), tree]],
                               fresh=tree)
        trees.append(tree.read_bytes())
        seconds.append(result.seconds)
        print(f"{name:<28}{result.seconds:8.2f} s{seconds[0] / result.seconds:7.1f}x", flush=True)
    print(result.output.splitlines()[-1])
    if len(set(trees)) > 1:
        raise SystemExit("the trees differ")


if len(sys.argv) != 4:
    raise SystemExit(__doc__)
with tempfile.TemporaryDirectory() as scratch:
    main(*(Path(argument).resolve() for argument in sys.argv[1:]), Path(scratch))
