"""Errors, warnings, pickles, threads and the command."""

import contextlib
import copy
import doctest
import io
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import msw

ENDLESS = """
problem p { var x in array(20, real(-5, 5)), minimize a = x[0], minimize b = sum(x ^ 2) }
print pareto(p, method: "nsga2", population: 8, generations: 1e9)
"""
PARALLEL = "sum([availability(n of two_state(1, 0.5), demand: 3) for n in 1..400])"


def test_a_load_runs_only_declarations_and_takes_params(model, tmp_path):
    script = tmp_path / "plant.msw"
    script.write_text(
        'param flow = 1 t per h\nparam path = "a"\nparam sizes = [1]\n'
        "let total = flow * sum(sizes)\nassert false"
    )
    model.load(script, flow="120 t per h", path='"b"', sizes=(1, 2))
    assert (model["total"].to("t per h"), model["path"]) == (360, "b")
    for params, code in [({"flw": 1}, "E209"), ({"flow": 1}, "E204"), ({"flow": "1 +"}, "E101")]:
        with pytest.raises(msw.Error) as caught:
            model.load(script, **params)
        assert caught.value.code == code
    model["flow"] = msw.Quantity(1, "t per h")
    assert model["total"].to("t per h") == 3
    with pytest.raises(KeyError):
        model["1 + 1"]


def test_an_error_has_its_place_and_changes_nothing(model):
    assert model.run("let n = 3\nprint n\nn + 1") == [3, 4]
    with pytest.raises(msw.Error) as caught:
        model.run("let n = 4\nlet m = 1\nprint [1][n]")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.code, error.line, error.column) == ("E303", 3, 11)
        assert error.report == str(error) and "print [1][n]" in error.report
    assert (model["n"], list(model)) == (3, ["n"])


def test_a_warning_goes_through_warnings_and_a_note_is_kept(model):
    with pytest.warns(msw.Warning, match="leaves out 1 of") as caught:
        model.eval("lines([{x, y: x} for x in 0..3], log_y: true)")
    assert [(it.message.code, it.filename) for it in caught] == [("W501", __file__)]
    model.run("problem p { var n in integer(1, 5), minimize a = n }\nsolve(p)")
    assert len(model.notes) == 1 and "N401" in model.notes[0]


def test_a_pickle_has_its_files_and_a_copy_is_apart(model, tmp_path):
    (tmp_path / "a.csv").write_text("n\n1\n2\n")
    (tmp_path / "a.msw").write_text('param k = 1\ndata rows from "a.csv" { n: number }')
    model.load(tmp_path / "a.msw", k="10")
    model.run("let total = k * sum(rows.n)")
    pickled = pickle.dumps(model)
    for file in tmp_path.iterdir():
        file.unlink()
    twin = copy.copy(model)
    twin["k"] = 2
    assert [it["total"] for it in (pickle.loads(pickled), twin, model)] == [30, 6, 30]


def test_a_stored_pickle_still_opens(project):
    model, cost = pickle.loads((project / "tests/stored/0.2/session.pickle").read_bytes())
    assert model.eval("price * sum(rows.size)") == cost and cost.to("kEUR") == 6


def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_work(model):
    other = []

    def interrupt():
        time.sleep(0.3)
        other.append(msw.Session().eval("1 + 1"))
        os.kill(os.getpid(), signal.SIGINT)

    # A shell starts a background job with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        model.run(ENDLESS)
    assert (other, list(model), model.eval("sum(1..4)")) == ([2], [], 10)


def test_threads_share_a_session(model):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(model.eval, (f"2 * {n}" for n in range(200)))) == [*range(0, 400, 2)]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_threads_of_its_own(model):
    expected = model.eval(PARALLEL)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(model.eval, [PARALLEL]).get(60) == expected


def test_the_command_is_the_program(command, project):
    assert command("--version").stdout == f"msw {msw.__version__}\n"
    assert "long_run" in command("run", project / "examples/pumping_station.msw").stdout
    statuses = [command("run", "-", input="assert false"), command("run", "--nothing")]
    assert [it.returncode for it in statuses] == [1, 2]


def test_a_signal_ends_the_command_as_it_ends_the_program(program, tmp_path):
    (tmp_path / "a.msw").write_text("print 1" + ENDLESS)
    with subprocess.Popen([program, "run", tmp_path / "a.msw"], stdout=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"1\n"
        child.send_signal(signal.SIGINT)
        child.stdout.read()
    assert child.returncode == 130


def test_the_examples_in_the_manual_give_what_they_show(project, monkeypatch):
    assert doctest.testmod(msw) == (0, 3)
    monkeypatch.chdir(project)
    for page in ("README.md", "docs/automation.md"):
        text, names = (project / page).read_text(), {}
        examples = re.findall(r"```python\n([^`]*)```\n\n```console\n([^`]*)```", text)
        assert examples
        for code, expected in examples:
            with contextlib.redirect_stdout(io.StringIO()) as shown:
                exec(code, names)
            assert shown.getvalue() == expected
