"""The data behind a figure, which `scons NAME.data` opens in the viewer."""

from collections.abc import Iterator

from rsf_py.core.errors import RsfError
from rsf_py.paper.paper import Figure, Paper
from rsf_py.proj import build
from rsf_py.view.server import require_bokeh


def data_behind(paper: Paper, figure: Figure) -> list[str]:
    """List the files that a figure's panels are drawn from. Masks and other files that a flow names are left out."""

    def drawn_from(picture: str) -> Iterator[str]:
        step = paper.makers[picture]
        pictures = [name for name in step.job.sources if name.endswith(".plot") and name in paper.makers]
        for name in pictures:
            yield from drawn_from(name)
        if not pictures:
            yield from step.job.sources[: None if step.function else 1]

    names = dict.fromkeys(drawn_from(figure.file("plot")))
    return [name for name in names if name.lower().endswith((".rsf", ".h", ".sgy", ".segy", ".su"))]


def open_data(paper: Paper, figure: Figure, names: list[str]) -> None:
    """Have the viewer take over when SCons ends, so that the folder is free for the next build."""
    require_bokeh()
    if not names:
        raise RsfError(f"{figure.name}: this figure is not drawn from a file of data")
    build.hand_over(paper.folder, ["view", *(f"./{name}" if "=" in name or name[0] == "-" else name for name in names)])
