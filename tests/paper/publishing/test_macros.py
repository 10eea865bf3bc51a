"""The macros for LaTeX, and the examples of the manual."""

import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py.paper.typesetting.latex_text import as_latex
from tests.helpers import ROOT, shell, succeed
from tests.paper.publishing.study import packed, words

LATEX = "pdflatex -interaction=nonstopmode -halt-on-error -no-shell-escape text.tex"
with_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


def document(body):
    Path("text.tex").write_text(
        f"\\documentclass{{article}}\\input{{Fig/results}}\\begin{{document}}\n{body}\n\\end{{document}}"
    )


@given(st.text())
def test_any_text_becomes_ascii_with_nothing_left_active(text):
    latex = as_latex(text)
    bare = re.sub(r"\\ensuremath\{\{\^|\\.", lambda match: "{{" * (len(match[0]) > 2), latex)
    assert latex.isascii() and latex.isprintable()
    assert not set(bare) & set("#$%&_^")
    assert bare.count("{") == bare.count("}")


def test_european_text_keeps_its_letters_and_its_fractions():
    assert "rsfcharacter" not in as_latex("Dąbrowski, Þórður, Đurđević, Ștefan, «5 €», „3 ‰“, £, ¿qué?")
    assert as_latex("1½") == r"1\textsuperscript{1}/\textsubscript{2}"


def test_the_macros_hold_the_figures_marks_and_numbers(study):
    succeed("scons pdf")
    macros = Path("Fig/results.tex").read_text()
    assert r"\rsf@set{claim}{gain}{\textnormal{20~\$\textunderscore{}dB}}" in macros
    assert r"\rsf@set{mark}{large}{{[}CR{]}}" in macros
    pictures = re.findall(r"\\rsf@include\{(Fig.*?)\}", macros)
    assert pictures == ["Fig/a_1.pdf", "Fig/locked/large.png"]
    assert "{Fig/locked/large.png}{1.76in}" in macros  # as wide as if it had been built
    assert Path(pictures[1]).read_bytes() == Path("figures/study/large.png").read_bytes()


def test_the_manuals_manuscript_and_its_latex():
    Path("SConstruct").write_text(example("authors.md", "python"))
    Path("paper.typ").write_text(example("publishing.md", "typst"))
    Path("text.tex").write_text(example("publishing.md", "latex"))
    succeed("scons pdf")
    number = re.search(r"Smoothingleaves([\d.]+)ofthesum", words())[1]
    assert float(number) == pytest.approx(1, abs=0.25)
    if not shutil.which("pdflatex"):
        pytest.skip("TeX is not installed")
    succeed(f"{LATEX} && {LATEX}")
    assert f"Figure1showsthatsmoothingleaves{number}ofthesum" in words("text.pdf")
    assert packed("A plane, before and after. [ER] Rebuilt by scons both.") in words("text.pdf")


@with_tex
def test_every_macro_and_every_sign_compiles(study):
    succeed("scons pdf")
    signs = as_latex("".join(map(chr, [*range(0x460), *range(0x2000, 0x2300), 0x4E2D])))
    document(
        r"\listoffigures\section{At \rsfclaim{gain}} $x=\rsfcontrol{gain}$ \rsfclaim{peak} "
        r"\rsfmark{large} \ref{fig:a_1}"
        r"\rsfresult{a_1}\rsfresult[width=3cm]{large}\rsfresult{never}\rsfclosing\par "
        + signs.replace(r"\rsfcharacter", "\n\\rsfcharacter")
    )
    succeed(f"({LATEX} && {LATEX}) > said")  # which is not in UTF-8
    for phrase in ("33 m CR [CR] 1", "#panic()", "relax 5% &", "this is its locked picture", "[neither built nor"):
        assert packed(phrase) in words("text.pdf")
    document(r"\rsfclaim{gian}")
    assert re.search(r"There is no claim named gian.*\nl\.2 ", shell(LATEX).stdout, re.S)
