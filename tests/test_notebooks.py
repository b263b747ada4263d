"""Every notebook runs cleanly, and is stored so that it reads well on a code host."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LARGEST = 1_000_000
LOCAL_PATH = re.compile(r"/(?:home|Users|tmp|work|root|opt|usr)/|site-packages|\b[A-Z]:\\\\Users")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def complaints(notebook):
    """What the cells raised, or wrote to stderr."""
    return [
        output.get("text") or output.evalue
        for cell in code_cells(notebook)
        for output in cell.outputs
        if output.output_type == "error" or output.get("name") == "stderr"
    ]


def execute(notebook, folder):
    # With no folders to search, the only kernel is that of the running interpreter.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    if sys.platform != "win32":
        kernel.transport, kernel.ip = "ipc", str(folder / "kernel")
    client = NotebookClient(notebook, km=kernel, timeout=600)
    return client.execute(cwd=str(folder), cleanup_kc=True)


@pytest.fixture
def folder(tmp_path_factory, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    # A progress bar goes to stderr, and only on a slow machine.
    monkeypatch.setenv("TQDM_DISABLE", "1")
    # The name is short because a socket's path has a limit.
    return tmp_path_factory.mktemp("nb")


@each_notebook
def test_runs_without_error_or_warning(path, folder):
    assert complaints(execute(nbformat.read(path, 4), folder)) == []
    if shutil.which("pdflatex"):
        for exported in folder.glob("*.tex"):
            command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", exported.name]
            log = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
            assert b"Overfull" not in log


def test_a_warning_or_an_error_is_noticed(folder):
    def notebook(source):
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])

    (complaint,) = complaints(execute(notebook("import warnings; warnings.warn('mind')"), folder))
    assert "UserWarning: mind" in complaint
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        execute(notebook("1 / 0"), folder)


@each_notebook
def test_is_stored_as_one_clean_run(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert sum(bool(cell.outputs) for cell in cells) > len(cells) / 2
    assert complaints(notebook) == []
    assert not any("execution" in cell.metadata for cell in cells)
    assert path.stat().st_size < LARGEST


@each_notebook
def test_names_no_local_path(path):
    text = re.sub(r'"image/png": "[^"]*"', "", path.read_text(encoding="utf-8"))
    assert LOCAL_PATH.findall(text) == []


def test_the_manual_and_the_tour_link_to_every_notebook():
    def linked(page):
        return set(re.findall(r"([\w-]+\.ipynb)\)", (ROOT / page).read_text(encoding="utf-8")))

    names = {path.name for path in NOTEBOOKS}
    assert linked("docs/notebooks.md") == names
    assert linked("notebooks/tour.ipynb") == names - {"tour.ipynb"}
