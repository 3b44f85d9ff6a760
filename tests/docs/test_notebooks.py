import json
import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import ddo_numba

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a notebook on a kernel of this interpreter, which imports this copy of the package."""
    kernel = tmp_path / "kernels" / "under-test"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "Under test", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PYTHONPATH", str(Path(ddo_numba.__file__).parent.parent), os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)

    def run(notebook):
        place = {"metadata": {"path": str(tmp_path)}}
        NotebookClient(notebook, kernel_name="under-test", timeout=600, resources=place).execute()
        return outputs_of(notebook)

    return run


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def text_of(output):
    return output.get("text") or output["data"]["text/plain"]


@pytest.mark.parametrize(
    ("name", "pictures", "phrases"),
    [
        ("quick_start", 5, ["optimal", "'feasible'"]),
        ("questions", 2, ["211,016,977,167 plans", "1334 = 1334", "26,880 groups of 35"]),
        ("column_generation", 2, ["pool=1   LP value 1137.77", "pool=50  LP value 1137.77"]),
        (
            "own_model",
            1,
            [
                "No mistake found",
                "bound says that",
                "misspelt does not compile (Cell In[",
                "room=10",
                "13.5 [2, 3, 1]",
            ],
        ),
        (
            "bounds",
            5,
            [
                "Exact diagram, best path 18",
                "best path 16",
                "best path 20",
                "16, 'local_bound'",
                "priced: optimal",
            ],
        ),
    ],
)
def test_a_notebook_shows_what_its_text_says(name, pictures, phrases, execute):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    assert_shows(outputs_of(notebook), pictures, phrases)
    assert_shows(execute(notebook), pictures, phrases)


def assert_shows(outputs, pictures, phrases):
    said = [output["text"] for output in outputs if output.get("name") == "stderr"]
    assert all(text.startswith("ddo-numba: Compiling ") for text in said)
    kinds = [kind for output in outputs for kind in output.get("data", ())]
    assert sum(kind.startswith("image/") for kind in kinds) == pictures
    shown = "\n".join(map(text_of, outputs))
    assert [phrase for phrase in phrases if phrase not in shown] == []


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_stored_with_its_outputs_and_no_path(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    shown = "\n".join(map(text_of, outputs_of(notebook)))
    assert shown and not re.search(r"""(^|[\s"'(])/\w+/|Compiling""", shown)


def test_the_first_model_fits_thirty_lines():
    cells = nbformat.read(NOTEBOOKS / "own_model.ipynb", as_version=4).cells
    assert len(cells[1].source.splitlines()) <= 30 and "Solver(model)" in cells[1].source


def test_progress_updates_one_output_and_then_clears_it(execute):
    source = """
import sys, time
from ddo_numba import Model, Solver
from ddo_numba.progress import show_progress
sys.modules["ipywidgets"] = None
sent = []
get_ipython().display_pub.register_hook(lambda message: sent.append(message) or message)
model = Model(root=[0], variables=1, domain=2, transition=lambda d, s, v, x: 7 * x)
solver = Solver(model, debug=True)
solver.solve()
with show_progress(solver._job) as tick:
    while len(sent) < 3:
        time.sleep(0.02)
        tick()
print(sent[2]["content"]["data"]["text/html"])
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    progress, printed = execute(notebook)
    assert text_of(progress) == ""
    assert ">7<" in printed.text and "0.00%" in printed.text
