"""A PDF reuses the layout of the PNG before it, which must never show."""

import io

import pytest
from pypdf import PdfReader

from rsf_py import sf

CUBE = sf.spike(n1=20, n2=4, k1=5)


@pytest.mark.parametrize(
    "draw", [lambda: sf.grey(CUBE, scalebar=True, title="first office"), lambda: sf.graph(CUBE, title="first office")]
)
def test_a_pdf_is_the_same_whatever_was_drawn_before_it(draw):
    alone = sf.pen(draw(), format="pdf", dpi=40)
    assert "first office" in PdfReader(io.BytesIO(alone)).pages[0].extract_text().replace("ﬁ", "fi").replace("ﬃ", "ffi")
    for before, dpi in ((draw(), 40), (draw(), 50), (sf.wiggle(CUBE), 40)):
        sf.pen(before, dpi=dpi)
        assert sf.pen(draw(), format="pdf", dpi=40) == alone
