"""The Python samples of the README and the docs run as written, each page in one fresh Python."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FENCE = re.compile(r"^ *```(?:python|pycon)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def samples(page):
    return [textwrap.dedent(block) for block in FENCE.findall(page.read_text(encoding="utf-8"))]


def script(blocks):
    """The blocks in order. One written with >>> must also print what it shows."""
    check = (
        "import doctest\n"
        "example = doctest.DocTestParser().get_doctest({!r}, globals(), 'sample', None, 0)\n"
        "runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)\n"
        "assert not runner.run(example, clear_globs=False).failed\n"
        "globals().update(example.globs)"
    )
    return "\n".join(check.format(block) if block.startswith(">>>") else block for block in blocks)


# The README is always listed, so that a change of fence cannot leave nothing to test.
PAGES = [ROOT / "README.md", *filter(samples, sorted(ROOT.glob("docs/*.md")))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_samples_run(page, tmp_path):
    assert samples(page), f"{page.name} has no Python sample"
    (tmp_path / "samples.py").write_text(script(samples(page)), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, "-X", "utf8", "samples.py"],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "Agg"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stdout + result.stderr
