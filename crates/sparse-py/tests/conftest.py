"""What several files of tests share."""

import json
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def binary():
    build = ["cargo", "build", "--quiet", "--bin", "sparsefit", "--message-format", "json"]
    lines = subprocess.run(build, cwd=ROOT, check=True, capture_output=True).stdout.splitlines()
    return next(filter(None, (json.loads(line).get("executable") for line in lines)))


@pytest.fixture
def command(binary, tmp_path):
    """Runs the command line in the test's folder. Returns its JSON, or None after an error, and its standard error."""

    def run(*arguments):
        line = [binary, *map(str, arguments), "--json"]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
        return json.loads(done.stdout) if done.returncode == 0 else None, done.stderr

    return run
