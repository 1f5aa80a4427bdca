"""Prints ctc/_abi.py, the ctypes form of the public headers: generate_abi.py HEADER..."""
from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Iterable

SCALARS = {"void": "None", "char": "c_char", "float": "c_float", "double": "c_double",
           "size_t": "c_size_t", "int32_t": "c_int32", "ctc_status": "c_int32",
           "uint8_t": "c_uint8", "uint32_t": "c_uint32", "uint64_t": "c_uint64"}
POINTERS = {"None": "c_void_p", "c_char": "c_char_p"}
PREAMBLE = '''"""The public headers for ctypes. `make update-python` writes this file."""
from ctypes import (CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_float, c_int32, c_size_t,
                    c_uint8, c_uint32, c_uint64, c_void_p)
from typing import Any, Dict, Tuple
'''
CALLBACK = r"([\w *]+)\(\*(\w+)\)\((.*)\)"


def wrapped(start: str, items: Iterable[str], end: str) -> str:
    lines, indent = [start], " " * (len(start) - len(start.lstrip()) + 4)
    text = "\0".join(items).replace("\0", ", \0") + end
    if len(start + text.replace("\0", "")) > 100:
        lines.append(indent)
    for item in text.split("\0"):
        if len(lines[-1] + item.rstrip()) > 100:
            lines.append(indent)
        lines[-1] += item
    return "\n".join(line.rstrip() for line in lines)


def ctype(declaration: str) -> str:
    base = re.findall(r"\w+", re.sub(r"\bconst\b", "", declaration))[0]
    name = SCALARS.get(base, base)
    for _ in range(declaration.count("*")):
        name = POINTERS.get(name, f"POINTER({name})")
    return name


def signature(result: str, parameters: str) -> list[str]:
    return [ctype(result)] + [ctype(p) for p in parameters.split(",") if p.strip() != "void"]


def members(body: str) -> Iterable[str]:
    for declaration in filter(None, map(str.strip, body.split(";"))):
        if callback := re.fullmatch(CALLBACK, declaration):
            types = signature(callback[1], callback[3])
            yield wrapped(f'        ("{callback[2]}", CFUNCTYPE(', types, ")),")
            continue
        base, names = re.sub(r"\bconst\b", "", declaration).split(None, 1)
        for name in names.split(","):
            yield f'        ("{name.strip(" *")}", {ctype(f"{base} {name}")}),'


def constants(text: str) -> Iterable[str]:
    for name, value in re.findall(r"^#define (CTC_\w+) +(\S.*?) *$", text, re.M):
        if name != "CTC_API":
            yield f"{name} = {'0xFFFFFFFF' if value == 'UINT32_MAX' else value.strip('()')}"
    for name, value in re.findall(r"\b(CTC_\w+) =\s*([^,}]+)", text):
        yield f"{name} = {value.strip()}"


def layouts(code: str) -> Iterable[str]:
    """Structs and callbacks, each after those that it names."""
    pending = {name: wrapped(f"{name} = CFUNCTYPE(", signature(result, parameters), ")")
               for result, name, parameters
               in re.findall(r"typedef " + CALLBACK.replace(".*", "[^;]*") + ";", code)}
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code):
        pending[name] = "\n".join([f"class {name}(Structure):", "    _fields_ = [",
                                   *members(body), "    ]"])
    while pending:
        yield pending.pop(min(name for name, text in pending.items()
                              if pending.keys() & re.findall(r"\w+", text) == {name}))


def generate(headers: Iterable[Path]) -> str:
    text = "".join(header.read_text(encoding="utf-8") for header in sorted(headers))
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    code = " ".join(re.sub(r"^#.*", "", text, flags=re.M).split())
    handles = [f'class {name}(Structure):\n    """Opaque."""'
               for name in re.findall(r"typedef struct (\w+) \1;", code)]
    functions = [wrapped(f'    "{name}": (', signature(result, parameters), ",),").replace(
                     ",),", ")," if parameters != "void" else ",),")
                 for result, name, parameters
                 in re.findall(r"CTC_API ([\w *]+?)(\w+)\((.*?)\);", code)]
    table = ["# The result, then the parameters.", "FUNCTIONS: Dict[str, Tuple[Any, ...]] = {",
             *functions, "}"]
    return "\n\n\n".join(["\n".join([PREAMBLE, *constants(text)]), *handles, *layouts(code),
                          "\n".join(table)])


if __name__ == "__main__":
    print(generate(map(Path, sys.argv[1:])))
