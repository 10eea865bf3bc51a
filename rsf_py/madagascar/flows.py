"""Rewriting a flow of a Madagascar project as a whole, before the dialect reads its commands one by one."""

import os
import re
import shlex
from collections.abc import Collection, Sequence
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.madagascar.dialect import AsInMadagascar, has_command
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.programs import documented
from rsf_py.madagascar.programs.installation import TAKING_A_PROGRAM, find_command, installation_root, is_a_program
from rsf_py.madagascar.programs.namesakes import means_system_command
from rsf_py.madagascar.stages.resolving import Resolver
from rsf_py.programs.calling.call import Call
from rsf_py.programs.catalogue import find_program, our_program
from rsf_py.programs.definition.user_programs import USER_PROGRAMS_FILE
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.flows.words import Segment, split_flow

_FILES = r"\$\{(?:SOURCE|TARGET)S?(?:\[[-\d:]+\])?\}|\$(?:SOURCE|TARGET)S?\b"
_ATTRIBUTE = re.compile(r"\$\{(SOURCE|TARGET)S?(?:\[(-?\d+)\])?\.(\w+)\}")
_NUMBERED = re.compile(r"\$\{(SOURCE|TARGET)S\[(-?\d+)\](?:\.\w+)?\}")
_UP_TO_THE_LAST = re.compile(r"\$\{SOURCES\[(\d*):-(\d+)\]\}")
_SETS_PYTHON_PATH = re.compile(r"""((export|env|\w+=\S*) )*PYTHONPATH=("[^"]*"|'[^']*'|[^\s"'])*(?= |$)""")
_OTHER_NAMES = {"cubeplot": ["grey3"], "merge": ["cat", "space=y"]}


def translated_flow(
    flow: str, sources: Sequence[str], targets: Sequence[str], prefix: str, dialect: AsInMadagascar,
    own_bars: Collection[str] = (),
) -> str:  # fmt: skip
    """Return the flow as our rules take it. Line breaks become spaces, also within quotes.

    `prefix` is what Madagascar would put before a program's name. `own_bars` are the files of `byte bar=` that no
    other rule writes. Our pictures do without the others.
    """
    for absent in absent_files(flow, sources, targets):
        flow = flow.replace(absent, "")
    flow = _ATTRIBUTE.sub(lambda found: _attribute(found, sources, targets), " ".join(flow.split()))
    flow = _UP_TO_THE_LAST.sub(lambda found: _counted_slice(found, flow, len(sources), prefix), flow)
    segments = [segment for segment in split_flow(flow) if segment.text]
    shows_bytes = bool(segments) and not dialect.theirs and _name(segments[-1]) in ("grey3", "cubeplot", "grey")
    parts: list[str] = []
    kept_bars = [*targets, *own_bars]
    for segment in segments:
        text = _stage(segment, kept_bars, shows_bytes, dialect) if prefix == "sf" else _with_prefix(segment, prefix)
        text = text if dialect.programs == "rsf" else _keeping_python_path(text)
        parts += [segment.joined_by, text] if parts else [text]
    return " ".join(parts)


def bars_of(flow: str) -> list[str]:
    """Return the files that a flow's `byte` writes as bar=, if they are named outright."""
    return re.findall(r"(?:^|[|&;])\s*(?:sf)?byte\s(?:[^|&;]*\s)?bar=([\w.+-]+)(?![^\s|&;])", flow)


def silenced(flow: str) -> str:
    """Return the flow with its output discarded, as Madagascar's stdout=0 does. With stdout=-1 it is shown."""
    last = split_flow(flow)[-1]
    return flow if {">", ">>"} & set(last.redirections) else f"{flow} > {os.devnull}"


def absent_files(flow: str, sources: Sequence[str], targets: Sequence[str]) -> list[str]:
    """Return the references to files that the rule lacks, such as ${SOURCES[2]} of two. SCons drops them."""
    counts = {"SOURCE": len(sources), "TARGET": len(targets)}
    return [found[0] for found in _NUMBERED.finditer(flow) if not -counts[found[1]] <= int(found[2]) < counts[found[1]]]


def note_ignored(job: Job, dialect: AsInMadagascar, ignored: Ignored) -> None:
    """Record the words that have no effect in the stages that our own programs run."""
    folder = Path(job.folder)
    resolver = Resolver(folder, folder / USER_PROGRAMS_FILE, True, dialect)
    for segment in split_flow(job.flow, {"SOURCES": job.sources, "TARGETS": job.targets}):
        first, *words = segment.words
        stage = first != "rsf" and resolver.stage(segment, "unknown", False)
        if isinstance(stage, Call) and stage.program.is_equivalent:
            dialect.translation(our_program(stage.program.name), words, ignored)


def _counted_slice(found: re.Match[str], flow: str, sources: int, prefix: str) -> str:
    """Rewrite a slice such as ${SOURCES[1:-1]}, since Madagascar adds each of a flow's programs to its sources."""
    stages = [segment.words for segment in split_flow(flow) if segment.words and prefix == "sf"]
    started = [words[1] for words in stages if words[0].removeprefix("sf") in TAKING_A_PROGRAM and words[1:]]
    programs = sum(map(is_a_program, [*(words[0] for words in stages), *started]))
    return f"${{SOURCES[{found[1]}:{max(sources + programs - int(found[2]), 0)}]}}"


def _keeping_python_path(stage: str) -> str:
    """Let a stage that sets PYTHONPATH add to it instead, since its scripts find `m8r` and `rsf.api` there."""
    if not (found := _SETS_PYTHON_PATH.match(stage)) or re.search(r"\$\{?PYTHONPATH", found[0]):
        return stage
    return f'{found[0]}:"$PYTHONPATH"{stage[found.end() :]}'


def _name(segment: Segment) -> str:
    return "".join(segment.words[:1]).removeprefix("sf")


def _stage(segment: Segment, kept_bars: Sequence[str], shows_bytes: bool, dialect: AsInMadagascar) -> str:
    name, words, header = _name(segment), list(segment.words), []
    if re.match(r"[\w.+-]+\.exe(\s|$)", segment.text) and not find_command(
        words[0]
    ):  # a program that the project compiles
        return f"./{segment.text}"
    if has_command(words) or dialect.has_its_own(name):
        return segment.text
    if name in _OTHER_NAMES and not find_program(name):
        words[:1] = _OTHER_NAMES[name]
    elif name == "byte" and shows_bytes:  # our plots find the scale in the header, and many rules may name one bar=
        words = [word for word in words if not re.fullmatch(r"bar=[^$]*", word) or word[4:] in kept_bars]
    elif name in documented.PASSING_KEYS_ON:
        header = dialect.translation(our_program(name), words[1:], Ignored()).header
    redirections = dict(segment.redirections)
    if redirections.get("2>") == os.devnull and find_program(f"sf{name}") and not means_system_command(name, words[1:]):
        del redirections["2>"]  # our programs print only warnings and errors, which should be seen
    if words == segment.words and not header and redirections == segment.redirections:
        return segment.text
    ends = {sign: sign + (file if file[:1] == "&" else f" {_quoted(file)}") for sign, file in redirections.items()}
    put = ["|", "put", *map(_quoted, header)] if header else []
    return " ".join(filter(None, [*map(_quoted, words), ends.pop("<", ""), *put, *ends.values()]))


def _with_prefix(segment: Segment, prefix: str) -> str:
    """Return a stage of a rule whose prefix is not `sf`. There, a plain name never means an RSF program."""
    first = "".join(segment.words[:1])
    is_absent_plot = prefix == "vp" and first.isidentifier() and not installation_root()  # to be listed as missing
    if is_absent_plot or (prefix and find_command(prefix + first)):
        return prefix + segment.text
    is_plain = re.fullmatch(r"(?!sf|rsf$)\w+", first) and (find_program(first) or find_command(first))
    return f"command {segment.text}" if is_plain else segment.text


def _quoted(word: str) -> str:
    """Quote a word for the shell. A list of files that stands alone stays unquoted, so that each becomes a word."""
    key, equals, value = word.partition("=")
    if re.fullmatch(r"[\w@%+=:,./-]*", re.sub(_FILES, "", word)):
        return word
    return key + equals + shlex.quote(value) if equals and key.isidentifier() else shlex.quote(word)


def _attribute(found: re.Match[str], sources: Sequence[str], targets: Sequence[str]) -> str:
    """Return the value of a form such as ${SOURCES[1].abspath}. It is relative, since a flow runs in its folder."""
    names, number = sources if found[1] == "SOURCE" else targets, int(found[2] or 0)
    if not -len(names) <= number < len(names):
        raise RsfError(f"{found[0]} does not exist: the rule has {len(names)} of those")
    path = Path(names[number])
    values = {"abspath": os.path.join(".", path), "path": path, "base": path.with_suffix(""), "dir": path.parent}
    values |= {"file": path.name, "name": path.name, "filebase": path.stem, "suffix": path.suffix}
    return str(values.get(found[3], found[0]))
