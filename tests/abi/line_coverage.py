"""usage: line_coverage.py BUILD LEAST_PERCENT

Prints the line coverage of lib/ by folder, and lists the lines never run in BUILD/missed.txt.
"""
import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path


def lines_run(build):
    """A line of a header, or of a kernel with its several builds, counts once."""
    notes = [Path(name).with_suffix(".gcno") for name in (build / "members").read_text().split()]
    output = subprocess.run(["gcov", "--json-format", "--stdout", *notes], check=True,
                            capture_output=True, text=True).stdout
    run = defaultdict(bool)
    for report in map(json.loads, output.splitlines()):
        for file in report["files"]:
            path = os.path.relpath(file["file"])
            for line in file["lines"] if path.startswith("lib/") else []:
                run[path, line["line_number"]] |= line["count"] > 0
    return run


def main():
    build, least = Path(sys.argv[1]), float(sys.argv[2])
    run = lines_run(build)
    folders = defaultdict(list)
    for (path, _), was_run in sorted(run.items()):
        folders[os.path.dirname(path)].append(was_run)
    for folder, lines in [*sorted(folders.items()), ("lib", list(run.values()))]:
        percent = 100 * sum(lines) / len(lines)
        print(f"{folder:20}{sum(lines):6} of {len(lines):5} lines {percent:5.1f}%")
    (build / "missed.txt").write_text("".join(f"{path}:{line}\n" for path, line in sorted(run)
                                              if not run[path, line]))
    if percent < least:
        sys.exit(f"line coverage is under {least:g}%")


main()
