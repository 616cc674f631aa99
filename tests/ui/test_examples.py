"""The commands that the README and the guide show print what is shown."""

import os
import re
import subprocess

import pytest
from harness import PROGRAM, ROOT, needs


@needs("sqlite3")
@pytest.mark.parametrize("page", ["README.md", "docs/guide.md"])
def test_the_examples(tmp_path, page):
    blocks = "".join(re.findall(r"```console\n(.*?)```", (ROOT / page).read_text(), re.S))
    examples = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", blocks, re.M)
    assert len(examples) >= 3
    environment = {**os.environ, "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    for command, shown in examples:
        done = subprocess.run(
            command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        pattern = ".*".join(map(re.escape, shown.strip().split("...")))
        assert done.returncode == 0, done.stderr
        assert re.fullmatch(pattern, (done.stdout + done.stderr).strip(), re.S), (
            command,
            done.stdout,
            done.stderr,
        )
