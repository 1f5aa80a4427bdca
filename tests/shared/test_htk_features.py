"""Feature and label files that HTK's own tools wrote."""
from pathlib import Path


def test_cmp_files_give_the_table_of_their_statics(ctc, shared):
    data = shared / "samples" / "data"
    Path("u1.lab").write_bytes((data / "u1.state.lab").read_bytes())
    Path("list").write_text("u1\n")
    for output, mgc, lf0 in ("a", "", ""), ("b", ":ext=cmp:columns=1-6", ":ext=cmp:columns=7-9"):
        ctc("accumulate", "--labels", ".", "--list", "list", "--stream", f"mgc={data}:2{mgc}",
            "--stream", f"lf0={data}:1:msd{lf0}", "-o", output)
    assert Path("a").read_bytes() == Path("b").read_bytes()
    result = ctc("accumulate", "--labels", ".", "--list", "list", "--stream",
                 f"mgc={data}:2:ext=mgc.ck.htk", "-o", "c")
    assert f"mgc: {(data / 'u1.mgc').stat().st_size // 8} frames" in result.stderr
