"""The options of the tool and the signatures of the Python package. As a program, it takes the
tool's path and prints them as JSON, for the package that Python finds."""
import inspect
import json
import re
import sys

import ctc
import ctc.distributed
from surface import run


def options(tool):
    listed = run(tool, "--help").split("Commands:\n")[1].split("\n\n")[0]
    return {command: re.findall(r"^  (?:-o, )?(--[\w-]+)", run(tool, command, "--help"), re.M)
            for command in (line.split()[0] for line in listed.splitlines())}


def signature(thing):
    """Its parameters; those after "*" cannot be given by position, and "=" marks a default."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ""
    words = {False: [], True: []}
    for one in parameters:
        if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            words[one.kind == one.KEYWORD_ONLY] += [one.name + "=" * (one.default is not one.empty)]
    return " ".join([*words[False], "*", *words[True]])


def signatures():
    found = {}
    for module in ctc, ctc.distributed:
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = signature(thing)
            owners = [kind for kind in getattr(thing, "__mro__", ()) if "ctc" in kind.__module__]
            for member in (key for kind in owners for key in vars(kind) if key[0] != "_"):
                found[f"{module.__name__}.{name}.{member}"] = signature(getattr(thing, member))
    return found


if __name__ == "__main__":
    commands = {name: " ".join(words) for name, words in options(sys.argv[1]).items()}
    print(json.dumps({"options": commands, "signatures": signatures()}, indent=1, sort_keys=True))
