"""What the library shows to a host, and what it asks of one."""
import re

import pytest
from surface import CC, CLANG, ROOT, declared, exported, run, symbols

INCLUDE = ROOT / "include"
HEADERS = sorted(path.name for path in INCLUDE.glob("ctc/*.h"))
STRICT = ["-pedantic", "-Wall", "-Wextra", "-Wpadded", "-Wundef", "-Werror", f"-I{INCLUDE}"]

FORBIDDEN = {
    "ends the process": r"_?exit|_Exit|quick_exit|abort|assert\w*|raise|kill|pthread_exit"
                        r"|v?errx?|error(_at_line)?|\w*longjmp",
    "prints": r"std(in|out|err)|v?[df]?w?printf|f?puts|f?putc|putchar|fwrite|perror|v?warnx?"
              r"|psignal|v?syslog",
    "sets or follows the locale": r"setlocale|localeconv|ctype_\w+|to(lower|upper)|strn?casecmp"
                                  r"|strcasestr|strcoll|fnmatch|regcomp",
    "changes or uses the process's state": r"signal|sigaction|sigprocmask|alarm|atexit|f?chdir"
                                           r"|umask|(get|set|put)env|s?rand(om|48)?|strtok"
                                           r"|lgammaf?|fe(set|enable)\w+|fork|system|popen",
}


def forbidden_imports(library):
    imports = symbols(library, "--dynamic", "--undefined-only")
    return {name: reason for name in imports for reason, pattern in FORBIDDEN.items()
            if re.fullmatch(f"(__)?({pattern})(_chk|_unlocked)?", name)}


def writable_sections(objects):
    """What the loader makes read-only after relocation does not count."""
    found, member = [], None
    for row in filter(None, map(str.split, run("size", "-A", objects).splitlines())):
        if row[-1].endswith(":"):
            member = row[0]
        elif re.match(r"\.t?(data(?!\.rel\.ro)|bss)|\.(init|fini)_array", row[0]) and row[1] != "0":
            found.append((member, row[0]))
    return found


def test_the_exports_are_the_declared_functions(build):
    names = exported(build / "libctc.so")
    assert names == declared(INCLUDE)
    assert names and all(re.match("ctc_[a-z]", name) for name in names)


def test_a_static_link_meets_only_prefixed_names(build):
    names = symbols(build / "libctc.a", "--extern-only", "--defined-only")
    assert [name for name in names if not name.startswith("ctc_")] == []


def test_nothing_is_writable(build):
    assert writable_sections(build / "libctc.a") == []


def test_no_import_can_harm_the_host(build):
    assert forbidden_imports(build / "libctc.so") == {}


def test_it_needs_only_libc_and_lapack(build):
    headers = run("objdump", "-p", build / "libctc.so")
    needed = set(re.findall(r"NEEDED +(?:lib)?([a-z]+)", headers))
    assert "c" in needed and needed <= {"c", "m", "pthread", "ld", "lapack", "blas", "openblas"}
    assert re.search(r"STACK .*\n.* flags rw-", headers)


def test_planted_faults_are_seen():
    source = """#include <assert.h>
                #include <locale.h>
                #include <stdio.h>
                #include <stdlib.h>
                static int calls;
                static _Thread_local int last = 1;
                void stray(int n) {
                    assert(n); setlocale(n, ""); printf("%d", last += calls++); exit(n);
                }"""
    run(*CC, "-fPIC", "-c", "-o", "bad.o", "-xc", "-", stdin=source)
    run(*CC, "-shared", "-o", "bad.so", "bad.o")
    assert exported("bad.so") == ["stray"]
    assert {section for _, section in writable_sections("bad.o")} == {".bss", ".tdata"}
    assert forbidden_imports("bad.so").keys() == {"__assert_fail", "setlocale", "printf", "exit"}


@pytest.mark.parametrize("compiler", [[*CC, "-xc", "-std=c99", "-Wstrict-prototypes"],
                                      [*CLANG, "-xc++", "-std=c++11"]], ids=["c99", "c++"])
@pytest.mark.parametrize("header", HEADERS)
def test_a_header_compiles_alone_and_twice(header, compiler):
    run(*compiler, *STRICT, "-fsyntax-only", "-", stdin=f"#include <ctc/{header}>\n" * 2)


def test_the_umbrella_gives_cpp_every_function_unmangled():
    uses = "".join(f"auto use_{name} = {name};\n" for name in declared(INCLUDE))
    run(*CLANG, "-xc++", "-std=c++11", *STRICT, "-c", "-o", "uses.o", "-",
        stdin=f"#include <ctc/ctc.h>\n{uses}")
    assert symbols("uses.o", "--undefined-only") == declared(INCLUDE)
