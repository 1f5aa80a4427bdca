"""Running the commands that the manual shows."""
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def blocks(page, language, heading=None):
    """The page's fenced blocks in one language, or only those of one section."""
    text = (ROOT / "doc" / page).read_text()
    if heading:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    found = re.findall(rf"^```{language}\n(.*?)^```$", text, re.M | re.S)
    assert found, f"{page} has no {language} block"
    return found


def run_shell(commands, *folders, **variables):
    """Runs the commands as if at the top of a checkout, and returns all that they print."""
    Path("examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    result = subprocess.run(["bash", "-euc", "".join(commands)], text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            env={**os.environ, "PATH": path, **variables})
    assert result.returncode == 0, result.stdout
    return result.stdout
