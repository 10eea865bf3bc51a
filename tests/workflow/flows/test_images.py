"""A picture gets the format that the name of its file asks for."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rsf_py.core.errors import RsfError
from rsf_py.workflow.flows.images import CONVERTED_FORMATS
from tests.helpers import refused, run, succeed

PLOT = "spike n1=20 n2=10 k1=5 | grey width=2"


def opened(content):
    return Image.open(io.BytesIO(content))


@pytest.mark.parametrize("suffix", [*CONVERTED_FORMATS, "JPG"])
def test_the_image_has_the_format_and_the_pixels(suffix):
    png, image = opened(run(PLOT, None, "a.png")), opened(run(PLOT, None, f"a.{suffix}"))
    assert image.format == Image.registered_extensions()[f".{suffix.lower()}"]
    assert np.abs(np.asarray(image.convert("RGB"), float) - np.asarray(png.convert("RGB"))).mean() < 2


def test_pen_follows_the_name_unless_it_is_given_a_format():
    assert opened(run(f"{PLOT} | pen dpi=50", None, "a.gif")).format == "GIF"
    assert run(f"{PLOT} | pen dpi=50", None, "a.pdf").startswith(b"%PDF")
    with pytest.raises(RsfError, match="format=pdf does not suit"):
        run(f"{PLOT} | pen format=pdf", None, "b.gif")


def test_a_movie_keeps_its_frames_or_is_refused():
    run(PLOT, None, "a.plot")
    run(PLOT.replace("k1=5", "k1=9"), None, "b.plot")
    assert opened(run("Movie b.plot", "a.plot", "m.gif")).n_frames == 2
    with pytest.raises(RsfError, match="not as jpg"):
        run("Movie b.plot", "a.plot", "m.jpg")
    assert not Path("m.jpg").exists()


def test_from_the_shell():
    succeed(f"rsf '{PLOT}' > a.jpg")
    assert opened(Path("a.jpg").read_bytes()).format == "JPEG"
    assert "cannot be written as eps" in refused(f"rsf '{PLOT}' > a.eps")
