"""Notebooks, in a real Jupyter kernel."""

import nbformat
from nbclient import NotebookClient


def outputs(notebook, folder, **options):
    options["resources"] = {"metadata": {"path": folder}}
    NotebookClient(notebook, timeout=300, kernel_name="python3", **options).execute()
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def test_the_example_takes_a_frame_and_shows_a_diagram_tables_and_a_chart(project, tmp_path):
    notebook = nbformat.read(project / "examples/python/fleet.ipynb", 4)
    _, (diagram, importance), (units, frame), (chart,), (answer,) = outputs(notebook, tmp_path)
    assert "200" in diagram.data["image/svg+xml"] and "fleet" in diagram.data["text/plain"]
    assert "<table" in importance.data["text/html"]
    assert units.text == "{'demand': 'MW', 'down_a_year': 'h'}\n"
    assert "down_a_year" in frame.data["text/html"]
    assert "Hours short in a year" in chart.data["image/svg+xml"]
    assert "days to the first shortfall" in answer.data["text/plain"]


def test_cells_share_a_session_and_show_errors_and_warnings(tmp_path):
    warns = "%%msw\nlet chart = lines([{x, y: x} for x in 0..3], log_y: true)"
    cells = [
        "%load_ext msw",
        "%%msw\nlet n = 6 kW",
        '%%msw\nlet n = 7 kW\n[{name: "<script>"}]\nassert availability(two_state(1, 0.5)) > 1',
        "%%msw\nn",
        warns,
        warns,
        "msw_session['n'].value",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    _, _, (table, error), (kept,), *warned, (value,) = outputs(
        notebook, tmp_path, allow_errors=True
    )
    assert "&lt;script&gt;" in table.data["text/html"]
    assert error.traceback[0].startswith("error[E306]")
    assert (kept.data["text/plain"], value.data["text/plain"]) == ("6 kW", "0.006")
    assert all("W501" in warning.text for (warning,) in warned)
