"""Feature and label files that HTK's own tools wrote."""
from pathlib import Path


def test_cmp_files_give_the_table_of_their_statics(ctc, shared):
    data = shared / "samples" / "data"
    Path("u1.lab").write_bytes((data / "u1.state.lab").read_bytes())
    Path("list").write_text("u1\n")
    # These files follow HTS's rule, by which a window's zero also touches an unvoiced frame.
    for name, window in ("static", "1 1"), ("delta", "3 -0.5 1e-30 0.5"), ("accel", "3 1 -2 1"):
        Path(name).write_text(window)
    for output, mgc, lf0 in ("a", "", ""), ("b", ":ext=cmp:columns=1-6", ":ext=cmp:columns=7-9"):
        ctc("accumulate", "--labels", ".", "--list", "list", "--stream", f"mgc={data}:2{mgc}",
            "--stream", f"lf0={data}:1:msd{lf0}", "--windows", "lf0=static,delta,accel",
            "-o", output)
    assert Path("a").read_bytes() == Path("b").read_bytes()
    result = ctc("accumulate", "--labels", ".", "--list", "list", "--stream",
                 f"mgc={data}:2:ext=mgc.ck.htk", "-o", "c")
    assert f"mgc: {(data / 'u1.mgc').stat().st_size // 8} frames" in result.stderr
