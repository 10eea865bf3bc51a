"""The map of foldplot has everything in its place, and can be read."""

from itertools import pairwise

import numpy as np
import pytest

from rsf_py import RsfError, geometry, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.geometry.binnings import as_complex
from tests.geometry import layouts
from tests.geometry.test_line_checks import MAP, headers, on_the_map


@pytest.mark.parametrize(("stations", "degrees", "width"), [(40, 12, 6.5), (16, 70, 6.5), (16, 70, 3.3)])
def test_an_areal_survey_gets_a_map(stations, degrees, width):
    import matplotlib.style

    from rsf_py.plot import render

    sources, receivers = on_the_map(layouts.orthogonal(4, stations), degrees, MAP)
    picture, grid = sf.foldplot(tfile := headers(sources, receivers), width=width), geometry.binning(tfile)
    places, bins = picture.panels()
    assert places.equal_scales and bins.equal_scales and places.x == bins.x
    for layer, ends in zip(
        sorted(places.layers[1:], key=lambda layer: layer.style["legend"]), (receivers, sources), strict=True
    ):
        np.testing.assert_allclose(layer.samples[0] - MAP, np.unique(ends) - MAP, atol=1e-6)
    image = bins.layers[0]
    np.testing.assert_array_equal(image.samples, geometry.fold(tfile).data)
    corner, along_x, along_y = np.array(image.style["edges"]).view(complex)
    centres, (x, y) = as_complex(grid.map_position(*grid.centres())), grid.axes
    assert abs(corner + 3.5 / x.n * along_x + 1.5 / y.n * along_y - centres[1, 3]) < 1e-6
    with matplotlib.style.context(["default", render.STYLE]):
        figure = render._laid_out(picture, 50)
        labels = figure.axes[0].get_xticklabels()
        boxes = [label.get_window_extent() for label in labels]
        assert render._fits(figure) and not any(a.overlaps(b) for a, b in pairwise(boxes))
        assert all(len(label.get_text()) == 7 for label in figure.axes[0].get_yticklabels())


def test_a_line_gets_a_map_only_on_request():
    tfile = headers(*on_the_map(layouts.rolling(), 37, MAP))
    chart, fold = sf.foldplot(tfile).panels()
    places, same_fold = sf.foldplot(tfile, map=True).panels()
    assert places.equal_scales and not chart.equal_scales
    np.testing.assert_array_equal(fold.layers[0].samples, same_fold.layers[0].samples)
    with pytest.raises(RsfError, match="map=y needs sx"):
        sf.foldplot(header_table(4, "m", cdp=np.arange(4), offset=50), map=True, dcdp=10)
