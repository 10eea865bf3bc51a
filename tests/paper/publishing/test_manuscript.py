"""Typesetting, from contents that are made up here, so that no build is needed."""

import io
import os
import shutil
import socket
import socketserver
import threading
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import matplotlib
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

from rsf_py.core.errors import RsfError
from rsf_py.paper.claim import Expectation, Measurement, Statement
from rsf_py.paper.locked.store import LockedClaim
from rsf_py.paper.paper import Figure, Paper
from rsf_py.paper.typesetting.abstract import abstract_of
from rsf_py.paper.typesetting.compiler import dead_end
from rsf_py.paper.typesetting.contents import Contents, ShownClaim, ShownFigure, contents_of
from rsf_py.paper.typesetting.manuscript import typeset
from tests.paper.publishing.study import packed

START = '#import "rsf.typ": *\n#show: paper\n'
CLAIM = ShownClaim("ER", "It gains.", "1", False, "≥ 6 dB", "", False, "holds", value="20 dB")
FIGURE = ShownFigure("ER", "7", "A stack.", "scons stack", "", gap="none")


def paper_of(text):
    Path("paper.typ").write_bytes(text if isinstance(text, bytes) else text.encode())
    gain = Statement("gain", "", "", (), float, Expectation(6, None, None, None, "dB"), "", None, "ER", "")
    return Paper(Path.cwd(), figures={"stack": Figure("stack", "ER", "", "", (), "", None, "")}, claims={"gain": gain})


def made(text, figure=FIGURE, claim=CLAIM):
    return typeset(paper_of(text), Contents("study", {"stack": figure}, {"gain": claim}, [], ""))


def pages(typeset):
    return PdfReader(io.BytesIO(typeset.pdf), strict=True).pages


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('#claim("gian")', "paper.typ:3: there is no claim named gian; did you mean gain?"),
        ('#control("gain")', "paper.typ:3: the claim gain has no control"),
        ("#result[stack]", "paper.typ:3: the name of a figure goes in quotes"),
        ("@fig:stak", "paper.typ:3: there is no figure named stak; did you mean stack?"),
        ("@fig:stack", 'paper.typ:3: the figure stack is referred to, but not shown; add #result("stack")'),
        ("\n$ x", "paper.typ:4: unclosed delimiter"),
        ('#include "part.typ"', "part.typ:2: there is no claim named lost"),
        ('#include "prat.typ"', "paper.typ:3: there is no file prat.typ; did you mean part.typ?"),
        ('#include "bare.typ"', 'bare.typ:1: unknown variable: claim; start the file with #import "/rsf.typ": *'),
        ('#bibliography("bad.bib")', "bad.bib:1: failed to parse BibLaTeX"),
        ('#read("../other")', "paper.typ:3: a manuscript reads only files in the paper's folder"),
        ("caf\udce9", "paper.typ:3: it is not in UTF-8"),
    ],
)
def test_a_mistake_is_one_line_with_its_place(text, message):
    Path("part.typ").write_text('#import "/rsf.typ": *\n#claim("lost")')
    Path("bare.typ").write_text('#claim("gain")')
    Path("bad.bib").write_text("@article{a, title={")
    with pytest.raises(RsfError) as error:
        made((START + text).encode(errors="surrogateescape"))
    assert str(error.value).startswith(message)
    assert "\n" not in str(error.value)


@pytest.fixture
def calls(monkeypatch):
    """Those to the user's own proxy, where any download would go that is not stopped."""
    received = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda *call: received.append(call)) as proxy:
        for name in [key for key in os.environ if key.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        for name in ("https_proxy", "HTTPS_PROXY", "all_proxy"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{proxy.server_address[1]}")
        threading.Thread(target=proxy.serve_forever, args=(0.01,)).start()
        yield received
        proxy.shutdown()


@pytest.mark.parametrize("name", ["paper.typ", "part.typ"])
@pytest.mark.parametrize(
    "line",
    [
        '#import "@preview/a-b:0.3.0": *',
        '#import ("@pre" + "view/a-b:0.3.0"): *',
        r'#include "\u{40}preview/a-b:0.3.0"',
        '#eval("import \\"@" + read("package.txt") + "\\"")',
    ],
)
def test_no_import_starts_a_download(calls, name, line):
    Path("package.txt").write_text("preview/a-b:0.3.0")
    Path("part.typ").write_text(f"First.\n{line}")
    with pytest.raises(RsfError, match=f"^{name}:2: @preview/a-b:0.3.0 is an online package"):
        made(f"First.\n{line}" if name == "paper.typ" else '#include "part.typ"')
    assert not calls


def test_no_setting_of_the_users_leads_around_the_dead_end(monkeypatch):
    for name in ("no_proxy", "NO_PROXY", "ALL_PROXY", "HTTPS_PROXY"):
        monkeypatch.setenv(name, "*")
    with dead_end() as environment:
        assert {name for name in environment if name.lower().endswith("_proxy")} == {"https_proxy", "http_proxy"}
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", urlsplit(environment["https_proxy"]).port))


def test_a_package_may_be_mentioned(calls):
    Path("used.csv").write_text('"@preview/c:1.0.0"')
    text = '#raw("@preview/a:1.0.0") #"@preview/b:1.0.0" #csv("used.csv").at(0).at(0) // #import "@preview/d:1.0.0"'
    shown = packed(pages(made(START + text))[0].extract_text())
    assert "@preview/a:1.0.0@preview/b:1.0.0@preview/c:1.0.0" in shown
    assert not calls


def test_the_files_that_are_read_and_the_references():
    Path("parts").mkdir()
    Path("parts/one.typ").write_text('#import "/rsf.typ": *\n#read("t" + "able.txt") $x = #claim("gain")$ @book')
    Path("parts/table.txt").write_text("A table.")
    Path("unused.typ").write_text("")
    Path("books.yml").write_text("book: {type: book, title: Waves, date: 1985}")
    text = '// #import "@preview/a:1.0.0"\n#include "parts/one.typ"\n#bibliography("books.yml")\n#text(font: "Zz")[a]'
    result = made(START + text)
    assert result.files == ["books.yml", "paper.typ", "parts/one.typ", "parts/table.txt"]
    assert result.notices == ["paper.typ:6: unknown font family: zz"]
    assert all(part in packed(pages(result)[0].extract_text()) for part in ("Atable.", "20dB[1]", "Waves"))


def test_a_letter_that_no_font_has_is_named_until_one_is_given():
    figure, text = replace(FIGURE, caption="β₀ and ᐁ"), START + '#result("stack") $∇ ≤$ 中'
    (notice,) = made(text, figure).notices
    assert set(notice.removeprefix("no font has ").partition(";")[0].split()) == {"ᐁ", "中"}
    Path("fonts").mkdir()
    shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), "fonts")
    result = made(text, figure)
    assert result.notices == ["no font has 中; put one that does in fonts/"]
    assert result.files == ["fonts/DejaVuSans.ttf", "paper.typ"]


def test_results_shows_the_rest_with_the_numbers_of_the_original():
    start = '#import "rsf.typ": *\n#show: paper.with(reproduces: "the thesis", authors: "An author")\n@fig:stack '
    for text in ("#results()", '#results()#result("stack")'):
        shown = packed("".join(page.extract_text() for page in pages(made(start + text))))
        assert shown.count(packed("A stack. [ER] In the thesis: Figure 7.")) == 1


@pytest.mark.parametrize(
    ("number", "place"),
    [
        ("Appendix A", "In the thesis: Appendix A."),
        ("3.1–3.4", "In the thesis: Figures 3.1–3.4."),
        ("C", ""),
        ("4 (the model)", ""),
    ],
)
def test_a_figure_of_ones_own_is_not_put_down_to_the_original(number, place):
    text = '#import "rsf.typ": *\n#show: paper.with(reproduces: "the thesis")\n#result("stack")'
    shown = pages(made(text, replace(FIGURE, number=number)))[0].extract_text()
    assert packed(f"[ER] {place} Rebuilt by") in packed(shown)


@settings(max_examples=15)
@example("σ and q")
@given(st.text("#$*_<>@[]{}()\\/`'\"=+-.:~%& aσ1", min_size=1, max_size=30))
def test_what_the_rules_say_stays_text(text):
    figure = replace(FIGURE, caption=text, notes=text)
    claim = replace(CLAIM, says=text, value=f"20{text}", where=text, basis=text)
    first, last = pages(made(START + '#claim("gain") #result("stack")', figure, claim))
    assert packed(f"Figure 1. {text} [ER] Rebuilt by scons stack. {text}") in packed(first.extract_text())
    assert packed(f"Outcome {text} {text.rstrip('.')}. Bound: {text.rstrip('.')}.") in packed(last.extract_text())


@pytest.mark.parametrize(("size", "width"), [((20, 400), "auto"), ((20, 400), "100%"), ((900, 30), "50cm")])
def test_any_figure_fits_on_a_page_with_its_caption(size, width):
    Image.new("L", size).save("figure.png")
    figure = replace(FIGURE, file=Path("figure.png"), shape=size[1] / size[0], caption="Long words. " * 150)
    page, drawn, lines = pages(made(f'{START}#result("stack", width: {width})', figure))[-2], [], []
    page.extract_text(
        visitor_operand_before=lambda operator, _, matrix, __: drawn.extend([matrix] * (operator == b"Do")),
        visitor_text=lambda text, matrix, *_: lines.extend([matrix[5]] * ("words" in text)),
    )
    across, _, _, high, left, bottom = drawn[0]
    assert high / across == pytest.approx(size[1] / size[0])
    assert 60 < left < left + across < page.mediabox.width - 60
    assert 60 < min(lines) <= max(lines) < bottom < bottom + high < page.mediabox.height - 60


@pytest.mark.parametrize(("megabytes", "noise", "kind"), [(0.5, 9, ".pdf"), (1.2, 9, ".png"), (1.2, 1200, ".pdf")])
def test_a_large_vector_figure_gives_way_to_a_smaller_raster(megabytes, noise, kind):
    Path("Fig").mkdir()
    Path("Fig/stack.pdf").write_bytes(bytes(int(megabytes * 1e6)))
    Image.fromarray(np.random.default_rng(1).integers(0, 255, (noise, noise), np.uint8)).save("Fig/stack.png")
    assert contents_of(replace(paper_of(""), claims={})).figures["stack"].file.suffix == kind


@pytest.mark.parametrize(
    ("abstract", "markdown"),
    [
        ('"Plain *text* <!-- end -->"', r"Plain \*text\* &lt;!-- end --&gt;"),
        (
            '[*It* is #claim("gain"),\n  "or" 1--2.\n\nSee `a_b`.]',
            '<b>It</b> is 20 dB, "or" 1–2.\n\nSee <code>a_b</code>.',
        ),
        ('[$K_"N"^2 = (a + b) / sqrt(c)$ #own]', "K<sub>N</sub><sup>2</sup> = (a + b)/√c Own"),
        ('[#link("https://example.org")[here]]', "[here](<https://example.org>)"),
    ],
)
def test_the_abstract_as_markdown(abstract, markdown):
    text = f'#import "rsf.typ": *\n#let own = [Own]\n#show: paper.with(abstract: {abstract})\n#read("unbuilt.txt")'
    assert abstract_of(paper_of(text), {"gain": LockedClaim(Measurement(20.0), None)}) == markdown


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("#show: paper", "paper.typ has no `#show"),
        ("#show: paper.with(title: [A])", "paper.typ has no `#show"),
        ("#show: paper.with(abstract: [@book])", "the abstract holds a reference"),
        ('#show: paper.with(abstract: [#claim("gian")])', "paper.typ:2: there is no claim named gian; did you mean"),
    ],
)
def test_an_abstract_that_cannot_be_shown(line, message):
    with pytest.raises(RsfError, match=message):
        abstract_of(paper_of(f'#import "rsf.typ": *\n{line}'), {})
