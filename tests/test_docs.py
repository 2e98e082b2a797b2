"""Runs the ```python and ```sh blocks of each page, in order, in one empty folder.

A page's Python blocks share their variables, as in a notebook. ```bash and ```text blocks are not run.
"""

import os
import re
import sys
import textwrap
from pathlib import Path

import pytest
from launching import ROOT, finish, start

BLOCK = re.compile(r"^( *)```(\S*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(text):
    """The language, the first line's number and the code of each block that is to be run."""
    return [
        (block[2], text.count("\n", 0, block.start(3)) + 1, textwrap.dedent(block[3]))
        for block in BLOCK.finditer(text)
        if block[2] in ("python", "sh")
    ]


def run_page(page, folder):
    lines = ["import subprocess", "names = {'__name__': '__main__'}"]
    for language, number, code in examples(page.read_text(encoding="utf-8")):
        code = "\n" * (number - 1) + code  # so that errors give the page's own line numbers
        if language == "python":
            lines.append(f"exec(compile({code!r}, {str(page)!r}, 'exec'), names)")
        else:
            lines.append(f"subprocess.run(['sh', '-exc', {code!r}, {page.name!r}], check=True)")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return finish(start(["-c", "\n".join(lines)], env={"PATH": path}, cwd=folder), timeout=280)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page.read_text(encoding="utf-8"))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("last", "passes"), [("sh\ntrue", True), ("sh\nfalse\ntrue", False), ("python\n1 / 0", False)]
)
def test_a_failing_example_is_noticed(tmp_path, last, passes):
    blocks = ["python\nname = 'a'", "sh\ntouch a", "bash\nfalse", "python\nopen(name).close()", last]
    page = tmp_path / "page.md"
    page.write_text("".join(f"```{block}\n```\n" for block in blocks))
    assert (run_page(page, tmp_path).returncode == 0) == passes


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https:)([^)]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
