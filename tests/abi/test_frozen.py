"""Today's library against what `make freeze-abi` kept of the first release."""
import os
import re
from pathlib import Path

import pytest
from surface import CC, ROOT, declared, exported, header_text, run

FROZEN = Path(os.environ.get("CTC_FROZEN", ROOT / "tests/abi/frozen"))


@pytest.fixture(autouse=True)
def frozen_files_exist():
    assert FROZEN.is_dir(), "there is nothing to compare with until `make freeze-abi` has run"


def test_every_function_remains(build):
    assert set(declared(FROZEN / "include")) - set(exported(build / "libctc.so")) == set()


def test_abidiff_finds_only_additions(build):
    # Without debugging information, abidiff would compare names alone and pass.
    assert ".debug_info" in run("size", "-A", build / "libctc.so")
    run("abidiff", "--no-added-syms", "--no-default-suppression", FROZEN / "libctc.abi",
        build / "libctc.abi")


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
