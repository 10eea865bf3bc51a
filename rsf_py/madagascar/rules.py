"""Flow, Plot, Result, Fetch and End, with the arguments that they have in Madagascar."""

import os
import re
from collections.abc import Iterable
from typing import Any

from rsf_py.core.errors import RsfError
from rsf_py.madagascar.declared import Rule, declared_here
from rsf_py.proj.declaring import declaring

_OF_A_FLOW = ["stdout", "stdin", "rsfflow", "suffix", "prefix", "src_suffix"]
# These tell how to spread a flow over processors, which does not change what it makes.
_OF_PARALLEL_RUNS = ["split", "reduce", "np", "local", "noderotate", "wall", "jobmult"]
_OF_OUR_RESULTS = ["mark", "figure", "caption", "needs", "credit", "tolerance"]
# Such a flow writes its first target by name, and nothing to standard output.
_ENDS_IN_A_TAPE = re.compile(r"(segy|su)write\s[^|;&]*\btape=\$(TARGET|\{TARGET(S\[0\])?\})(\s[^|;&]*)?$")
_ENDS_IN_MATPLOTLIB = re.compile(r"(^|\|)\s*(sf)?matplotlib\s[^|]*$")  # a program of theirs that writes no vplot
_COMBINING = "SideBySideAniso SideBySideIso OverUnderAniso OverUnderIso TwoRows TwoColumns Overlay Movie".split()


def Flow(target: Any, source: Any, flow: str | None, *in_order: Any, **options: Any) -> list[Any]:
    """Make the targets from the sources. A rule with no flow is passed over."""
    options |= zip(_OF_A_FLOW, in_order, strict=False)
    known = [*_OF_A_FLOW, *_OF_PARALLEL_RUNS]
    with declaring("Flow", _unknown(options, known), known) as (project, where):
        if not flow:
            return []
        if _ENDS_IN_A_TAPE.search(_text(flow)):
            options["stdout"] = -1
        targets = _files(target, options.pop("suffix", ".rsf"), project.paper.folder)
        sources = _files(source, options.pop("src_suffix", ".rsf"), project.paper.folder)
        return declared_here().add(Rule("Flow", where, targets, sources, _text(flow), options))


def Plot(target: Any, source: Any = None, flow: str | None = None, **options: Any) -> list[Any]:
    """Make a picture for other pictures to use. With two arguments, the source has the target's name."""
    return _picture("Plot", target, source, flow, options)


def Result(target: Any, source: Any = None, flow: str | None = None, **options: Any) -> list[Any]:
    """Make a figure, as Fig/NAME.png and Fig/NAME.pdf. It also takes `caption=` and the rest of our Result's."""
    return _picture("Result", target, source, flow, options)


def Fetch(files: Any, dir: str | None = "", private: Any = None, **options: Any) -> list[Any]:
    """Get data files when they are needed. Those that need a login have to be put in the folder by hand."""
    known = ["server", "top", "usedatapath", "sha256", "url"]
    with declaring("Fetch", _unknown(options, known), known) as (project, where):
        names = _files(files, "", project.paper.folder)
        if private:
            declared_here().ignored.only_here(f"Fetch(private) of {' '.join(names)} (put the files here yourself)")
            return [project.node(name) for name in names]
        place = {"server": dir, "top": "", "dir": ""} if "://" in (dir or "") else {"dir": dir or ""}
        return declared_here().add(Rule("Fetch", where, names, [], "", options | place))


def End(**options: Any) -> None:
    """Accept End(), which changes nothing: a project ends with its SConstruct, and rules may follow this call."""
    with declaring("End", {}, []):
        ignored = declared_here().ignored
        for key in options:
            ignored.only_here(f"End({key}=)")


def Info(*arguments: Any, **options: Any) -> None:
    with declaring("Info", {}, []):
        declared_here().ignored.only_here("Info()")


def _picture(rule: str, target: Any, source: Any, flow: str | None, options: dict[str, Any]) -> list[Any]:
    known = [*_OF_A_FLOW, *_OF_PARALLEL_RUNS, "vppen", "view", *_OF_OUR_RESULTS * (rule == "Result")]
    with declaring(rule, _unknown(options, known), known) as (project, where):
        folder, suffix = project.paper.folder, options.pop("suffix", ".vpl")
        if not flow:
            source, flow = target, source
        name, *others = _files(target, "", folder) or [""]
        combines = _text(flow).split()[0] in _COMBINING
        sources = _files(source, options.pop("src_suffix", ".vpl" if combines else ".rsf"), folder)
        further = _files(others, suffix, folder)
        if suffix == ".vpl" and _ENDS_IN_MATPLOTLIB.search(_text(flow)):
            stem, made = "Fig/" * (rule == "Result") + name, []
            for kind in ("png", "pdf")[: 1 + (rule == "Result")]:
                drawing = Rule("Flow", where, [f"{stem}.{kind}"], sources, f"{flow} format={kind}", options, rule)
                made += declared_here().add(drawing)
            return made
        if suffix != ".vpl":  # a script draws it, in a format of its own
            file = "Fig/" * (rule == "Result") + name.removesuffix(suffix) + suffix
            return declared_here().add(Rule("Flow", where, [file, *further], sources, _text(flow), options, rule))
        name = name.removesuffix(".vpl")
        if others:  # the flow writes further files as it draws
            drawn = f"{name}.plot" if rule == "Plot" else f"{name}.drawn.plot"
            of_flow = {key: options.pop(key) for key in list(options) if key not in _OF_OUR_RESULTS}
            made = declared_here().add(Rule("Flow", where, [drawn, *further], sources, _text(flow), of_flow))
            if rule == "Plot":
                return made
            sources, flow, combines = [drawn], "Overlay", True
        if rule == "Result" and (plain := re.sub(r"^\W|[^\w.+-]", "_", name)) != name:
            declared_here().ignored.only_here(f"the name {name} (the figure is {plain})")
            name = plain
        file = f"Fig/{name}.plot" if rule == "Result" else f"{name}.plot"
        return declared_here().add(Rule(rule, where, [file], sources, _text(flow), options, combines=combines))


def _unknown(options: dict[str, Any], known: list[str]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in known}


def _text(flow: Any) -> str:
    if not isinstance(flow, str) or not flow.strip():
        raise RsfError("the flow is missing: a rule takes its targets, its sources (or None) and a flow as text")
    return flow


def _files(names: Any, suffix: str, folder: os.PathLike[str]) -> list[str]:
    if isinstance(names, str):
        return [_file(name, suffix, folder) for name in names.split()]
    if hasattr(names, "abspath") or not isinstance(names, Iterable):
        return [_file(names, suffix, folder)] if names else []
    listed = (
        [_file(name, suffix, folder)] if isinstance(name, str) else _files(name, suffix, folder) for name in names
    )
    return [name for group in listed for name in group if name != suffix]


def _file(name: Any, suffix: str, folder: os.PathLike[str]) -> str:
    if hasattr(name, "abspath"):  # a node, such as another rule returned
        return os.path.relpath(name.abspath, folder)
    text: str = os.fspath(name)
    return text if "." in os.path.basename(text) else text + suffix
