"""A caption that names another figure by its number in the rules, in a document that numbers them anew."""

import io
from pathlib import Path

import pytest
from pypdf import PdfReader

from rsf_py.paper.paper import Figure, Paper
from rsf_py.paper.typesetting.citations import citations
from rsf_py.paper.typesetting.contents import Contents, ShownFigure
from rsf_py.paper.typesetting.macros import macro_files
from rsf_py.paper.typesetting.manuscript import typeset
from tests.helpers import succeed
from tests.paper.publishing.study import packed, words
from tests.paper.publishing.test_macros import LATEX, document, with_tex

NUMBERS = {"first": "1", "slow_lens": "C", "lens": "C", "full_lens": "C", "unshown": "2.6", "lens_cost": "D"}
CAPTION = "As Figure 1, Figure C(b), Figure 2.6 and Figures 1 to 8."


def paper_of(caption):
    marks = dict.fromkeys(NUMBERS, "ER") | {"full_lens": "CR"}
    figures = {
        name: Figure(name, marks[name], number, caption * (name == "lens_cost"), (), "", None, "")
        for name, number in NUMBERS.items()
    }
    return Paper(Path.cwd(), figures=figures)


def contents(paper):
    figures = {
        name: ShownFigure(
            "ER", figure.number, figure.caption, "scons", "", gap="none", cites=tuple(citations(figure, paper))
        )
        for name, figure in paper.figures.items()
    }
    return Contents("study", figures, {}, [], "")


@pytest.mark.parametrize(
    ("caption", "cited"),
    [
        ("Of Figure C's velocities, as Fig. 2.6.", {"Figure C": ["lens"], "Fig. 2.6": ["unshown"]}),
        ("Figure 1b, 10 m apart", {"Figure 1b": ["first"]}),
        ("Figures 1, 2.6 and 9.", {"Figures 1, 2.6 and 9": ["first", "unshown", None]}),
        ("Smith's Figure 1, Figure 2.6 of the thesis, Figures 1 to 8 of it. Figure Captions.", {}),
    ],
)
def test_which_figures_are_meant(caption, cited):
    paper = paper_of(caption)
    assert {citation.words: citation.figures for citation in citations(paper.figures["lens_cost"], paper)} == cited


@pytest.mark.parametrize(("options", "whose"), [("", "the rules"), ('reproduces: "the thesis"', "the thesis")])
def test_the_pdf_says_what_the_numbers_mean(options, whose):
    Path("paper.typ").write_text(
        f'#import "rsf.typ": *\n#show: paper.with({options})\n#result("first")#result("lens_cost")#result("lens")'
    )
    made = typeset(paper := paper_of(CAPTION), contents(paper))
    notes = (
        f"“Figure C” is Figure 3 here. “Figure 2.6” follows the numbering of {whose}. "
        f"“Figures 1 to 8” follows the numbering of {whose}."
    )
    assert packed(f"{CAPTION} [ER] {notes} Rebuilt") in packed(PdfReader(io.BytesIO(made.pdf)).pages[0].extract_text())
    assert not made.notices


@with_tex
def test_and_so_does_latex():
    Path("Fig").mkdir()
    for name, content in macro_files(contents(paper_of(CAPTION))).items():
        Path(name).write_bytes(content)
    document(r"\rsfresult{first}\rsfresult{lens_cost}\rsfresult{lens}")
    succeed(f"{LATEX} && {LATEX}")
    assert packed("[ER] “Figure C” is Figure 3 here. “Figure 2.6” follows the numbering") in words("text.pdf")
