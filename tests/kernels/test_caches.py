"""Compiled kernels are cached wherever that can be done, and are never stale."""

import os
import subprocess
import sys

KERNEL = "from crustfit.kernels.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"
RUN = "from caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


def run(folder, home):
    names = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, "-B", "-c", RUN],
        cwd=folder,
        env=os.environ | names,
        capture_output=True,
        text=True,
    )
    return done.stdout.split(), done.stderr


def write(folder, value=1):
    (folder / "callee.py").write_text(KERNEL.format("", "inner", value))


def package(tmp_path):
    (folder := tmp_path / "kernels").mkdir()
    (folder / "caller.py").write_text(KERNEL.format("from callee import inner", "outer", "inner()"))
    write(folder)
    return folder


def test_a_changed_callee_is_compiled_again(tmp_path):
    folder = package(tmp_path)
    assert [run(folder, tmp_path)[0] for _ in range(2)] == [["1", "0"], ["1", "1"]]
    write(folder, 22)
    assert run(folder, tmp_path)[0] == ["22", "0"]


def test_an_install_that_cannot_be_written_to_caches_at_home_or_warns(tmp_path):
    # A file in the folder's place stops even a superuser.
    (folder := package(tmp_path)).joinpath("__pycache__").touch()
    assert [run(folder, tmp_path)[0] for _ in range(2)] == [["1", "0"], ["1", "1"]]
    found, said = run(folder, folder / "__pycache__")
    assert found == ["1", "0"] and "Set NUMBA_CACHE_DIR" in said
