"""A small paper with one result of each kind."""

from pathlib import Path

from pypdf import PdfReader

from tests.helpers import write_paper

CAPTION = r"""#panic() $x_1^2$ *a* _b_ <c> @d [e] {f} \relax 5% & ~ `g` "h" // -- β₀ ≤ é"""
RULES = f"""
def total(cube): return cube.data.sum()
Flow('a', None, 'spike n1=9 k1=4 mag=20')
Flow('none', None, 'spike n1=9 k1=4 mag=2 par=given.par')
Result('a_1', 'a', 'graph width=3', figure='7', caption={CAPTION!r})
Claim('gain', 'It *gains* 100% #more.', where='1', sources='a', control='none', measure=total, at_least=6, unit='$_dB')
Flow('large', None, 'spike n1=9 n2=3 k1=2 mag=11')
Result('large', 'grey width=2', mark='CR', needs='a cluster', caption='Large.')
Claim('peak', 'It is positive.', where='2', sources='large', measure=total, at_least=1, unit='m', mark='CR')
Result('never', 'large', 'wiggle', mark='CR', caption='Never made.')
"""
START = '#import "rsf.typ": *\n#show: paper.with(title: "A study", abstract: [We _gain_ #claim("gain").])\n'
TEXT = (
    START
    + 'See @fig:a_1: #claim("gain") against #control("gain"), and #claim("peak").\n#result("a_1")\n#result("large")\n'
)
FILES = {"paper.typ": TEXT, "given.par": "d1=1\n", "README.md": "# Study\n\n<!-- abstract --><!-- end -->\n"}


def rewrite(old, new):
    assert old in RULES
    write_paper(RULES.replace(old, new))


def packed(text):
    """Without spaces, so that it does not matter where lines break."""
    return "".join(text.replace("\N{SOFT HYPHEN}", "").split())


def words(path="paper.pdf"):
    return packed("".join(page.extract_text() for page in PdfReader(Path(path)).pages))
