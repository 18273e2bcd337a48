"""Seeds, workers, interruption, extension and saved runs."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from cases import agrees, build

from qmcteach import RunWarning, exact, load, project, simulate
from qmcteach.montecarlo import _storage

MODEL = build("matrix G")
VERSION_1 = Path(__file__).parent / "data" / "run_version_1.npz"


def short(sweeps=30, seed=1, **options):
    return simulate(MODEL, 0.5, 0.1, sweeps, chains=130, seed=seed, **options)


def digits(run):
    estimates = [run.energy, run.specific_heat, run.sign, *run.observables.values()]
    return [run.sweeps, run.acceptance, *(np.array([e.mean, e.error]).tolist() for e in estimates)]


def test_seed_decides_the_result():
    assert digits(short()) == digits(short()) != digits(short(seed=2))
    unseeded = short(seed=None)
    assert digits(short(seed=unseeded.seed)) == digits(unseeded) != digits(short(seed=None))


def test_no_two_chains_share_a_stream():
    records = np.concatenate([short(seed=seed)._state[1][0] for seed in (1, 2)], axis=1)
    assert len(np.unique(records[0, :, 1])) == 260


def test_workers_and_executors_do_not_change_the_result():
    with ThreadPoolExecutor(3) as pool:
        assert digits(short(executor=pool)) == digits(short(workers=2)) == digits(short())


def test_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert digits(short(executor=client.get_executor())) == digits(short())


def test_workers_from_a_notebook():
    source = """
from qmcteach import Pairing, simulate
model = Pairing([0, 1], 0.5, 2)
runs = [simulate(model, 1, sweeps=30, chains=128, seed=1, workers=n) for n in (1, 2)]
print(runs[0].energy == runs[1].energy)"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbclient.execute(notebook, timeout=120)
    assert "".join(o.get("text", "") for o in notebook.cells[0].outputs).strip() == "True"


def test_idle_workers_are_reported():
    with pytest.warns(UserWarning, match="only 1 of 2 workers"):
        simulate(MODEL, 0.5, sweeps=30, chains=64, seed=1, workers=2)


def test_interruption_keeps_the_samples_and_can_be_continued():
    def press_stop(fraction):
        if fraction > 21 / 1020:  # past the warm-up
            raise KeyboardInterrupt

    with pytest.warns(RunWarning) as caught:
        run = short(1000, progress=press_stop)
    assert "Interrupted" in str(caught[0].message)
    assert run.interrupted and 0 < run.sweeps < 1000
    total = run.sweeps + 30
    assert digits(run.extend(30)) == digits(short(total))
    assert not run.interrupted


def test_interruption_before_any_sample_is_passed_on():
    def press_stop(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        short(progress=press_stop)


@pytest.mark.filterwarnings("ignore::qmcteach.RunWarning")
@pytest.mark.parametrize(
    "start, name, options",
    [
        (simulate, "matrix G", {"stabilise": True}),
        (simulate, "random complex", {}),
        (simulate, "4-ring, grand canonical", {"decomposition": "charge"}),
        (project, "triangle", {"trial": np.eye(6)[:, [0, 1, 5]]}),
    ],
)
def test_saved_run_continues_as_if_never_stopped(start, name, options, tmp_path):
    def run(sweeps):
        return start(build(name), 1.1, 0.15, sweeps, chains=70, seed=2**70, **options)

    file = tmp_path / "run é"
    run(12).save(file)
    assert [path.name for path in tmp_path.iterdir()] == ["run é"]
    assert digits(load(file)) == digits(run(12)) and repr(load(file)) == repr(run(12))
    assert digits(load(file).extend(9)) == digits(run(21))


def test_version_1_file_opens_and_continues():
    run = load(VERSION_1)
    assert (run.sweeps, run.chains, str(run.energy)) == (30, 16, "0.32 ± 0.06")
    assert agrees(run.extend(300).energy, exact.thermal(run.model, 1, 0.25).energy, 0.03)


def test_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    run, file = load(VERSION_1), tmp_path / "run.npz"
    file.write_bytes(b"old")

    def full_disk(stream, **arrays):
        stream.write(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "savez_compressed", full_disk)
    with pytest.raises(OSError, match="No space"):
        run.save(file)
    assert list(tmp_path.iterdir()) == [file] and file.read_bytes() == b"old"


def test_damaged_files(tmp_path):
    good, file = VERSION_1.read_bytes(), tmp_path / "run.npz"
    middle = len(good) // 2
    for content in b"", b"hello", good[:middle], good[:middle] + bytes(9) + good[middle + 9 :]:
        file.write_bytes(content)
        with pytest.raises(ValueError, match="run.npz is damaged"):
            load(file)
    np.savez(file, header=np.array([print], object))
    with pytest.raises(ValueError, match="damaged"):
        load(file)
    _storage.write(file, {"model": "Pairing"})
    with pytest.raises(ValueError, match="damaged"):
        load(file)
    _storage.write(file, {"version": 2})
    with pytest.raises(ValueError, match="format version 2"):
        load(file)


def test_import_loads_no_classroom_libraries():
    code = "import sys, qmcteach; print({'matplotlib', 'ipywidgets', 'sympy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
