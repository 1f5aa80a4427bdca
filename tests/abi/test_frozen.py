"""Today's library against what `make freeze-abi` kept of the first release."""
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from surface import CC, ROOT, declared, exported, header_text, run

FROZEN = Path(os.environ.get("CTC_FROZEN", ROOT / "tests/abi/frozen"))


@pytest.fixture(autouse=True)
def frozen_files_exist():
    assert FROZEN.is_dir(), "there is nothing to compare with until `make freeze-abi` has run"


def members(struct):
    return [(member[0].get("name"), int(member.get("layout-offset-in-bits")))
            for member in struct.findall("data-member")]


def abi_changes(old, new):
    """abidiff's report, once each struct that starts with `size` is cut to its former length."""
    released = {struct.get("name"): struct for struct in ElementTree.parse(old).iter("class-decl")
                if members(struct)[:1] == [("size", 0)]}
    today = ElementTree.parse(new)
    for struct in today.iter("class-decl"):
        before = released.get(struct.get("name"))
        if before is None or members(struct)[:len(members(before))] != members(before):
            continue
        end = int(before.get("size-in-bits"))
        for member, (_, offset) in zip(struct.findall("data-member"), members(struct)):
            if offset >= end:
                struct.remove(member)
                struct.set("size-in-bits", str(end))
    # abidiff tells its own format by these quotes.
    Path("cut.abi").write_text(ElementTree.tostring(today.getroot(), "unicode").replace('"', "'"))
    result = subprocess.run(["abidiff", "--no-added-syms", "--no-default-suppression", "--harmless",
                             old, "cut.abi"], capture_output=True, text=True)
    assert result.returncode & 3 == 0, result.stderr
    return result.stdout if result.returncode else ""


def test_every_function_remains(build):
    assert set(declared(FROZEN / "include")) - set(exported(build / "libctc.so")) == set()


def test_abidiff_finds_only_additions(build):
    # Without debugging information, abidiff would compare names alone and pass.
    assert ".debug_info" in run("size", "-A", build / "libctc.so")
    assert abi_changes(FROZEN / "libctc.abi", build / "libctc.abi") == ""


def library_with(name, growable, fixed="uint32_t a, b;", argument="int32_t"):
    """The description of a library whose one function takes two structs with these members."""
    Path(f"{name}.c").write_text(
        f"#include <stdint.h>\nstruct growable {{ {growable} }};\nstruct fixed {{ {fixed} }};\n"
        f"void use(struct growable *g, struct fixed *f, {argument} n) {{}}\n")
    run(*CC, "-g", "-shared", "-fPIC", "-Wl,-soname,x", "-o", f"{name}.so", f"{name}.c")
    run("abidw", "--no-corpus-path", "--out-file", f"{name}.abi", f"{name}.so")
    return Path(f"{name}.abi")


FIRST = "uint32_t size, count; double value;"


@pytest.mark.parametrize("accepted, change", [
    (True, {"growable": FIRST}),
    (True, {"growable": FIRST + "uint32_t more, reserved; const char *text;"}),
    (False, {"growable": "uint32_t size, count; double more, value;"}),
    (False, {"growable": "uint32_t size, count; int64_t value; double more;"}),
    (False, {"growable": "uint32_t size, count; float value, more;"}),
    (False, {"growable": "uint32_t size, count; double renamed, more;"}),
    (False, {"growable": "uint32_t count, size; double value, more;"}),
    (False, {"growable": "uint32_t size, count;"}),
    (False, {"growable": FIRST, "fixed": "uint32_t a, b, more;"}),
    (False, {"growable": FIRST + "double more;", "argument": "int64_t"}),
])
def test_only_members_appended_to_a_struct_with_a_size_pass(accepted, change):
    report = abi_changes(library_with("old", FIRST), library_with("new", **change))
    assert (report == "") == accepted


def test_constants_keep_their_values_and_limits_only_rise():
    text = header_text(FROZEN / "include")
    constants = (re.findall(r"\b(CTC_\w+) =\s*([^,}]+)", text)
                 + re.findall(r"#define (CTC_(?!API)\w+) ([^\"\n]+)\n", text))
    assert len(constants) > 50
    source = "#include <ctc/ctc.h>\n"
    for name, value in constants:
        source += f'_Static_assert({name} {">=" if "_MAX_" in name else "=="} {value}, "{name}");\n'
    run(*CC, f"-I{ROOT}/include", "-fsyntax-only", "-xc", "-", stdin=source)


@pytest.mark.parametrize("headers", [FROZEN, ROOT], ids=["old headers", "new headers"])
def test_an_old_client_reads_old_files_whole(build, headers):
    run(*CC, "-std=c99", f"-I{headers}/include", "-o", "client", FROZEN / "client.c",
        f"-L{build}", "-lctc", f"-Wl,-rpath,{build}")
    tables = sorted(FROZEN.glob("*.ctcs"))
    assert tables
    for table in tables:
        printed = run("./client", table, table.with_suffix(".ctcm"))
        assert printed.splitlines() == table.with_suffix(".txt").read_text().splitlines()
