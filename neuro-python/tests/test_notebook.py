"""The `%%neuro` cell and the progress bar, in a real kernel."""

import nbformat
from nbclient import NotebookClient

CELLS = "param drive = 0 nA\npopulation p = LIF[2] { I = drive }\nrecord spikes, v of p\nrun 100 ms"


def test_cells_show_tables_figures_errors_and_progress():
    sources = [
        "import neuro\n%load_ext neuro",
        f"%%neuro result --model model --set 'drive=2 nA' --seed 3\n{CELLS}",
        "print(result.seed, result.spikes['p'].counts(), model.duration)",
        f"%%neuro --plot\n{CELLS}",
        "%%neuro\npopulation p = LIF[2]\nrun 100 mV",
        "neuro.Simulation(model, set={'dt': '1 us'}, progress=True).step(10**6)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    NotebookClient(notebook, allow_errors=True, timeout=120).execute()
    loaded, (table,), (printed,), (figure,), (error,), (bar,) = (cell.outputs for cell in notebook.cells)
    assert not loaded and "<table>" in table.data["text/html"] and "image/png" in figure.data
    assert printed.text == "3 [6 6] 100.0\n"
    assert error.ename == "ModelError" and "3 │ run 100 mV" in error.evalue and len(error.traceback) == 1
    # The bar has been shown, and emptied at the end.
    assert (bar.output_type, bar.data["text/html"]) == ("display_data", "")
