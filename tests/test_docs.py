"""Every example in the manual runs, and prints what the manual says.

The blocks of a page run in order, in a folder that holds a copy of `examples/`. A `python` block is
executed, a `pycon` block is a doctest, and each `$` line of a `console` block is a shell command
whose output, if any is shown, must match. `...` stands for any text.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def run_console(block):
    program = f'dspfast() {{ {shlex.quote(sys.executable)} -m dspfast "$@"; }}; exec 2>&1; '
    for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        done = subprocess.run(["bash", "-c", program + command], stdout=subprocess.PIPE, text=True)
        assert (done.returncode != 0) == ("error" in expected.lower()[:20]), done.stdout
        if expected:
            assert doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), done.stdout


def run_doctest(block, namespace):
    test = doctest.DocTestParser().get_doctest(block, {}, "page", None, 0)
    test.globs = namespace
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_page_examples_hold(page):
    namespace = {}
    for language, block in BLOCK.findall(page.read_text()):
        if language == "console":
            run_console(block)
        elif language == "pycon":
            run_doctest(block, namespace)
        else:
            exec(block, namespace)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_script_runs(script):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
