"""The viewer in a real window, worked with the mouse, and in a real notebook kernel."""

import base64
import os
import shutil
import subprocess
import sys
import time
from io import BytesIO

import made_up
import numpy as np
import pytest
from PIL import Image, ImageGrab
from scenery import with_rays

from crustfit.formats.model_file import save_model
from crustfit.formats.result_folder import write_result
from crustfit.views.scenes.graphics import graphics

pytest.importorskip("pyvista")
pytestmark = pytest.mark.study

# Columns of the window: the two models' panels, and the key.
LEFT, RIGHT, KEY = slice(230, 880), slice(880, 1530), slice(1530, 1760)


@pytest.fixture
def display(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1800x800x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
            if graphics() != "window":
                pytest.skip("this Xvfb has no OpenGL")
            yield
        finally:
            server.terminate()


def xdotool(words):
    subprocess.run(["xdotool", *words.split()], check=True, timeout=120, capture_output=True)


def drag(start, end):
    xdotool("mousemove {} {} sleep 0.3 mousedown 1 sleep 0.3".format(*start))
    for across, down in np.linspace(start, end, 4).astype(int)[1:]:
        xdotool(f"mousemove {across} {down} sleep 0.2")
    xdotool("mouseup 1")


def changed(before, after, columns):
    """The share of the pixels above the caption that differ."""
    return np.mean(abs(after - before)[50:680, columns].max(axis=2) > 30)


def test_the_window_follows_the_mouse(display, tmp_path):
    def wait(name, reached):
        """The screen, once it has stood still in a state that `reached` accepts."""
        last, deadline = None, time.monotonic() + 90
        while time.monotonic() < deadline:
            time.sleep(1.5)
            grabbed = ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).crop((0, 0, 1760, 760))
            grabbed.save(tmp_path / f"{name}.png")
            now = np.asarray(grabbed, int)
            if np.array_equal(now, last) and reached(now):
                return now
            last = now
        pytest.fail(f"The window never came to: {name}")

    def alike(screen):
        return changed(screen[:, LEFT], screen[:, RIGHT], slice(None)) < 0.002

    write_result(with_rays(), tmp_path / "result")
    save_model(made_up.margin(), tmp_path / "model.nc")
    command = [sys.executable, "-c", "from crustfit.cli.view import app; app()"]
    words = ["result", "model.nc", "--hide", "stations", "--hide", "shots"]
    with subprocess.Popen(command + words, cwd=tmp_path, stderr=subprocess.PIPE) as viewer:
        try:
            xdotool("search --sync --name crustfit")
            start = wait("start", lambda now: now[:, RIGHT].std() > 20 and alike(now))
            drag((152, 45), (70, 45))
            slid = wait("slid", lambda now: changed(start, now, RIGHT) > 0.02 and alike(now))
            drag((500, 400), (380, 420))
            turned = wait("turned", lambda now: changed(slid, now, RIGHT) > 0.1 and alike(now))
            xdotool("mousemove 1200 400 click 4 sleep 0.3 click 4")
            wait("zoomed", lambda now: changed(turned, now, LEFT) > 0.02 and alike(now))
            xdotool("key h")
            wait("home", lambda now: changed(slid, now, LEFT) < 0.002)
            # The last switch is the residual, which only the result has.
            xdotool("mousemove 24 735 sleep 0.3 click 1")
            draped = wait("draped", lambda now: changed(slid, now, LEFT) > 0.05)
            assert changed(slid, draped, RIGHT) < 0.002 < changed(slid, draped, KEY)
            xdotool("click 1")
            wait("undraped", lambda now: changed(slid, now, LEFT) < 0.002)
            drag((42, 253), (75, 253))
            wait("stretched", lambda now: changed(slid, now, RIGHT) > 0.1 and alike(now))
            xdotool("key q")
            assert (viewer.communicate(timeout=60)[1], viewer.returncode) == (b"", 0)
        finally:
            viewer.kill()


def test_a_notebook_with_no_display_shows_the_scene(tmp_path, monkeypatch):
    pytest.importorskip("ipykernel")
    monkeypatch.delenv("DISPLAY", raising=False)
    if graphics() is None:
        pytest.skip("VTK finds no OpenGL here")
    from jupyter_client.manager import run_kernel

    save_model(made_up.margin(), tmp_path / "model.nc")
    cell = (
        "from crustfit import load_model\n"
        "from crustfit.views.scenes.viewer import view\n"
        "view(load_model('model.nc')).show(jupyter_backend='static')"
    )
    outputs = []
    with run_kernel(cwd=str(tmp_path), startup_timeout=120) as kernel:
        reply = kernel.execute_interactive(cell, output_hook=outputs.append, timeout=180)
    assert reply["content"]["status"] == "ok"
    (shown,) = (out["content"]["data"] for out in outputs if out["msg_type"] == "display_data")
    (tmp_path / "cell.png").write_bytes(png := base64.b64decode(shown["image/png"]))
    assert np.mean(np.ptp(np.asarray(Image.open(BytesIO(png))), axis=2) > 50) > 0.08
