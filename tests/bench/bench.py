"""usage: bench.py BUILD [JOB...]

Runs libctc and its peers as whole processes, and prints times, ratios and peak memory.
"""
import os
import re
import sys
import tempfile
from collections import Counter
from functools import cached_property
from pathlib import Path

import earlier
import hhed_peer
from measure import median_runs, processor, run

HERE = Path(__file__).resolve().parent
LONG_JOBS = ["paper"]  # run only when named
LEVELS = {"1": "baseline", "2": "avx2", "3": "avx512"}


def show(name, result, *remarks):
    print(f"{name:<44}{result.seconds:8.2f} s{result.mebibytes:7.0f} MiB  "
          + "; ".join(filter(None, remarks)), flush=True)
    phases = Counter()
    for phase, seconds in re.findall(r"^profile: (\S+) (\S+)$", result.output, re.M):
        phases[phase] += float(seconds)
    phases.pop("total", None)
    if phases:
        print("    " + ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in phases.items()))


def path_from(variable):
    return Path(os.environ[variable]).resolve() if os.environ.get(variable) else None


class Bench:
    def __init__(self, build, scratch):
        self.ctc, self.programs, self.scratch = build / "ctc", build / "tests" / "bench", scratch
        self.corpus = path_from("CORPUS") or HERE.parents[1] / "examples" / "data"
        self.recipe, self.hhed_program = path_from("RECIPE"), path_from("HHED")
        self.questions = self.corpus / "questions.hed"
        self.example = build / "examples" / "cvsmap"
        self.baseline = os.environ.get("BASELINE")
        self.tools = [self.ctc, *([earlier.tool(self.baseline, build)] if self.baseline else [])]
        self.model = scratch / "model.ctcm"

    def accumulate_command(self, output):
        return [self.ctc, "accumulate", "--labels", self.corpus / "lab", "--list",
                self.corpus / "train.list", "--stream", f"mgc={self.corpus / 'mgc'}:40",
                "--stream", f"lf0={self.corpus / 'lf0'}:1:msd", "--profile", "-o", output]

    @cached_property
    def table(self):
        run(self.accumulate_command(self.scratch / "train.ctcs"))
        return self.scratch / "train.ctcs"

    @cached_property
    def peer(self):
        if not (self.recipe and self.hhed_program):
            print("HHEd is left out: HHED and RECIPE do not name it and its input.")
            return {}
        runs, cached = hhed_peer.times(self.hhed_program, self.recipe)
        for kind, result in runs.items():
            show(f"HHEd, {kind}", result, "cached for this machine" if cached else "")
        return runs

    def against_hhed(self, seconds, kinds=tuple(hhed_peer.MODELS)):
        if not self.peer:
            return ""
        return f"{sum(self.peer[kind].seconds for kind in kinds) / seconds:.0f}x HHEd"

    def cluster_command(self, tool, options, table=None, questions=None):
        return [tool, "cluster", table or self.table, "--questions", questions or self.questions,
                "--profile", "-o", self.model, *options.split()]

    def cluster(self, *arguments, repeats=3):
        return median_runs([self.cluster_command(self.ctc, *arguments)], fresh=self.model,
                           repeats=repeats)[0]

    def against_baseline(self, result, old=None):
        if not old:
            return ""
        return (f"{old.seconds / result.seconds:.2f}x as fast as {self.baseline} "
                f"({old.processor_seconds / result.processor_seconds:.2f}x in processor time), "
                f"which takes {old.seconds:.2f} s and {old.mebibytes:.0f} MiB")

    def show_cluster(self, name, options, kinds=tuple(hhed_peer.MODELS), repeats=3):
        result, *old = median_runs([self.cluster_command(tool, options) for tool in self.tools],
                                   fresh=self.model, repeats=repeats)
        show(name, result, self.against_hhed(result.seconds, kinds),
             self.against_baseline(result, *old))

    def generate(self, *sizes):
        files = self.scratch / "generated.ctcs", self.scratch / "generated.hed"
        files[0].unlink(missing_ok=True)
        run([self.programs / "generate", *map(str, sizes), *files])
        return files

    def job_hhed(self):
        if not self.recipe:
            return
        hhed_peer.save_binary_models([self.ctc, "hhed"], self.recipe)
        output, total, old_total = self.scratch / "out.mmf", 0, 0
        for kind in hhed_peer.MODELS:
            result, *old = median_runs(
                [[tool, "hhed", *hhed_peer.arguments(kind, output)] for tool in self.tools],
                self.recipe, fresh=output, repeats=9)
            total += result.seconds
            old_total += old[0].seconds if old else 0
            show(f"ctc hhed, {kind}", result, self.against_hhed(result.seconds, [kind]),
                 self.peer and f"{result.mebibytes / self.peer[kind].mebibytes:.2f} of its memory",
                 self.against_baseline(result, *old))
        print(f"{'ctc hhed, all three':<44}{total:8.2f} s{'':13}" + "; ".join(filter(None, [
            self.against_hhed(total),
            old_total and f"{old_total / total:.2f}x as fast as {self.baseline}"])))

    def job_mdl(self):
        self.show_cluster("mdl, all trees", "--criterion mdl", repeats=9)

    def job_cvsmap(self):
        self.show_cluster("cvsmap, mgc", "--criterion cvsmap --only mgc", ["mgc"])

    def job_auto(self):
        self.show_cluster("auto, all trees", "")

    def job_custom(self):
        built_in, own = median_runs([self.cluster_command(self.ctc, "--criterion cvsmap"),
                                     [self.example, self.table, self.questions, self.model]],
                                    fresh=self.model)
        show("cvsmap, all trees", built_in)
        show("examples/cvsmap.c, all trees", own, f"{own.seconds / built_in.seconds:.2f}x the time",
             f"{own.processor_seconds / built_in.processor_seconds:.2f}x the processor time")

    def job_herest(self):
        if herest := path_from("HEREST"):
            count = len((self.corpus / "train.list").read_text().split())
            print(run([sys.executable, HERE.parent / "shared" / "herest_pass.py", self.ctc, herest,
                       self.corpus, str(count)]).output, end="")

    def job_accumulate(self):
        output = self.scratch / "timed.ctcs"
        names = (self.corpus / "train.list").read_text().split()
        inputs = [self.corpus / kind / f"{name}.{kind}"
                  for name in names for kind in ("lab", "mgc", "lf0")]
        copy = 'out=$1 size=$2; shift 2; cat "$@" >/dev/null; ' \
               'dd if=/dev/zero of="$out" bs=1M count="$size" iflag=count_bytes status=none'
        bare, result = median_runs(
            [["sh", "-c", copy, "sh", output, str(self.table.stat().st_size), *inputs],
             self.accumulate_command(output)], fresh=output, repeats=5)
        output.unlink()
        show("cat of the input, dd of as much output", bare)
        show("accumulate", result, f"{result.seconds / bare.seconds:.1f}x that")

    def job_threads(self):
        for criterion, repeats in ("mdl", 5), ("auto", 3), ("cvsmap", 1):
            options = f"--criterion {criterion} --only mgc:4 --threads"
            one, two = median_runs(
                [self.cluster_command(self.ctc, f"{options} {threads}") for threads in (1, 2)],
                fresh=self.model, repeats=repeats)
            show(f"{criterion}, mgc:4, one thread", one)
            show(f"{criterion}, mgc:4, two threads", two, f"{one.seconds / two.seconds:.2f}x")

    def job_simd(self):
        print("Inner loops on one core, in operations a nanosecond:")
        for line in run([self.programs / "rates", self.table, self.questions]).output.splitlines():
            level, *rates = line.split()
            adds, most_adds, multiplies, most_multiplies = map(float, rates)
            print(f"  {LEVELS[level]:<9} histogram adds {adds:.1f} of {most_adds:.1f}; "
                  f"tau search multiply-adds {multiplies:.1f} of {most_multiplies:.1f}")
            for criterion in "mdl", "cvsmap":
                result = self.cluster(f"--criterion {criterion} --only mgc:4 --simd "
                                      f"{LEVELS[level]}", repeats=3 if criterion == "mdl" else 1)
                show(f"    {criterion}, mgc:4", result._replace(output=""))

    def job_scaling(self):
        small, large = (self.cluster("--criterion mdl", *self.generate(contexts, 1819, 120, 1))
                        for contexts in (43216, 432160))
        show("mdl, one tree, 43,216 generated contexts", small)
        show("mdl, one tree, 432,160 generated contexts", large,
             f"{large.seconds / small.seconds:.1f}x the time",
             f"{large.mebibytes / small.mebibytes:.1f}x the memory")

    def job_paper(self):
        files = self.generate(176531, 3294, 120, 5)
        show("cvsmap, five trees at the paper's size",
             self.cluster("--criterion cvsmap", *files, repeats=1))

    def job_sklearn(self):
        ours = self.cluster("--criterion mdl --only mgc:4")
        leaves = re.search(r"^mgc:4 +(\d+)", ours.output, re.M)[1]
        seconds = float(run([sys.executable, HERE / "sklearn_peer.py", self.corpus, leaves]).output)
        print(f"scikit-learn's fit alone, mgc:4, {leaves} leaves: {seconds:.2f} s")
        show("mdl, mgc:4", ours._replace(output=""), f"{seconds / ours.seconds:.0f}x scikit-learn")

    def job_plain(self):
        for line in run([self.programs / "plain_search"]).output.splitlines():
            criterion, plain, ours = line.split()
            print(f"{criterion}, 600 generated contexts: the tests' plain search {plain} s, "
                  f"libctc {ours} s, {float(plain) / float(ours):.0f}x")


def main(build, *wanted):
    jobs = [name[len("job_"):] for name in vars(Bench) if name.startswith("job_")]
    if not set(wanted) <= set(jobs):
        sys.exit(f"the jobs are: {' '.join(jobs)}")
    with tempfile.TemporaryDirectory(dir=build) as scratch:
        bench = Bench(Path(build).resolve(), Path(scratch).resolve())
        print(f"{processor()}; corpus {bench.corpus}")
        for job in wanted or [job for job in jobs if job not in LONG_JOBS]:
            print()
            getattr(bench, f"job_{job}")()


if __name__ == "__main__":
    main(*sys.argv[1:])
