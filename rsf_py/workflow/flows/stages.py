"""Parsing a flow into pipes of checked stages, each of which is a Python program or an outside command."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.formats.disk.files import Blocks
from rsf_py.madagascar.programs.installation import PLOT_PROGRAMS, find_command, is_running
from rsf_py.madagascar.programs.namesakes import FILE_COMMANDS, HEADER_SUFFIXES, means_system_command
from rsf_py.madagascar.stages.dialect import Dialect
from rsf_py.madagascar.stages.resolving import Content, Resolver
from rsf_py.plot.picture import Picture
from rsf_py.programs.calling.call import Call, bind
from rsf_py.programs.catalogue import find_program, our_program
from rsf_py.programs.definition.parameters import REQUIRED
from rsf_py.workflow.flows.command import Outside, notice_of
from rsf_py.workflow.flows.images import PEN_FORMATS, image_format
from rsf_py.workflow.flows.words import Segment, split_flow

__all__ = [
    "Outside",
    "Pipe",
    "Stage",
    "connect",
    "left_to_madagascar",
    "name_of",
    "parse_flow",
    "stages_of",
]

_WRITING_TEXT = ("sfattr", "sfdisfil", "sfget", "sfheaderattr", "sfin")

Stage = Call | Outside


@dataclass
class Pipe:
    """Stages joined by `|`. `source` and `target` are the files of `<` and `>`."""

    stages: list[Stage] = field(default_factory=list)
    source: Path | None = None
    target: Path | None = None
    converts_to: str = ""  # the suffix of the image format into which the last stage's PNG is converted

    def finish_picture(self, target: Path | None) -> None:
        """Make a picture that goes to an image file pass through `pen`, in the format that the file's name asks for."""
        last = self.stages[-1]
        pen = last if isinstance(last, Call) and last.program.name == "pen" and not last.program.file else None
        if not (pen or _draws(last)) or not (suffix := image_format(target)):
            return
        self.converts_to = "" if suffix in PEN_FORMATS else suffix
        drawn_as = "png" if self.converts_to else suffix
        if not pen:
            self.stages.append(bind(our_program("pen"), [f"format={drawn_as}"]))
        elif "format" not in pen.values:
            pen.values["format"] = drawn_as
        elif self.converts_to and pen.values["format"] != "png":
            raise RsfError(f"pen: format={pen.values['format']} does not suit a .{suffix} file; leave format= out")


def _draws(stage: Stage) -> bool:
    if isinstance(stage, Call):
        return stage.program.signature.result_type is Picture
    return stage.is_madagascar and not stage.writes and stage.name.rpartition("/")[2][2:] in PLOT_PROGRAMS


def name_of(stage: Stage) -> str:
    return stage.program.name if isinstance(stage, Call) else stage.name


def stages_of(pipes: Sequence[Pipe]) -> list[Stage]:
    return [stage for pipe in pipes for stage in pipe.stages]


def parse_flow(
    text: str,
    files: Mapping[str, Sequence[str]] | None = None,
    folder: Path = Path(),
    user_file: Path | None = None,
    early: bool = False,
    dialect: Dialect | None = None,
    ends: tuple[Path | None, Path | None] | None = None,
) -> list[Pipe]:
    """Return the pipes of a flow, which `&&` or `;` run one after another, with our programs' parameters checked.

    `user_file` holds a user's programs, and `folder` and `early` are as for `bind`. A job passes as `ends` the source
    and target that it will `connect`, and its build says which stages Madagascar runs. Without `ends`, that notice is
    printed here.
    """
    pipes: list[Pipe] = []
    resolver = Resolver(folder, user_file, early, dialect or Dialect())
    source, target = ends or (None, None)
    reads, after_header = _content_of(source), False
    segments = split_flow(text, files)
    if len(segments) > 1 and segments[-1].joined_by == ";" and not segments[-1].text:
        segments.pop()
    for number, segment in enumerate(segments):
        if not segment.words:
            raise RsfError(
                f"a program is missing next to {segment.joined_by or segments[1].joined_by}"
                if segments[1:]
                else "the flow is empty"
            )
        makes_rsf = _ends_as_rsf(segments[number:], target, user_file)
        if "<" in segment.redirections or segment.joined_by not in ("", "|"):
            reads, after_header = _content_of(_plain_file(segment, "<")), False
        after_header = after_header or reads == "header"
        # A header may have passed through commands of which we know nothing.
        stage = resolver.stage(segment, "header" if after_header and makes_rsf else reads, makes_rsf)
        reads = _output_of(stage)
        after_header = after_header and reads == "unknown"
        if isinstance(stage, Outside):
            stage = replace(stage, reads=_plain_file(segment, "<"), writes=_plain_file(segment, ">"))
        before = pipes[-1].stages[-1] if pipes else None
        if isinstance(before, Outside) and isinstance(stage, Outside) and (segment.joined_by != "|" or before.is_list):
            _join_in_one_shell(pipes[-1].stages, segment.joined_by, stage)
            continue
        if segment.joined_by == "||":
            raise RsfError("|| cannot stand next to one of our programs: a failure always fails the flow")
        if segment.joined_by != "|":
            pipes.append(Pipe())
        _append(pipes[-1], stage, segment)
    for pipe in pipes:
        pipe.finish_picture(pipe.target)
    if not ends and not early and (notice := notice_of(s for s in stages_of(pipes) if isinstance(s, Outside))):
        print(f"rsf: {notice}", file=sys.stderr)
    return pipes


def left_to_madagascar(words: Sequence[str], user_file: Path | None) -> str:
    """Return the words of `rsf NAME …` as a flow if Madagascar may have to run them, or else an empty string."""
    command = words[0] if words[0].startswith("sf") else f"sf{words[0]}"
    if "/" in command or is_running(command) or not find_command(command):
        return ""
    if words[0].removeprefix("sf") in FILE_COMMANDS:
        return ""
    text = shlex.join([words[0] if find_program(words[0], user_file) else command, *words[1:]])
    stage = parse_flow(text, user_file=user_file, early=True)[0].stages[0]
    return text if (stage.is_madagascar if isinstance(stage, Outside) else stage.fallback) else ""


def _content_of(path: Path | None) -> Content:
    return "unknown" if path is None else "header" if path.suffix in HEADER_SUFFIXES else "other"


def _output_of(stage: Stage) -> Content:
    if isinstance(stage, Call):
        return "header" if stage.program.signature.result_type is Cube else "other"
    if stage.is_madagascar:
        return "other" if stage.name.endswith(_WRITING_TEXT) else "header"
    return "other" if stage.name in ("echo", "printf") or stage.spoils_header else "unknown"


def _ends_as_rsf(segments: Sequence[Segment], target: Path | None, user_file: Path | None) -> bool:
    """Return whether what follows the first segment takes its output for an RSF file."""
    if ">" in segments[0].redirections or not segments[1:]:
        return _content_of(_plain_file(segments[0], ">") or target) == "header"
    if segments[1].joined_by != "|" or not segments[1].words:
        return False
    name = segments[1].words[0]
    if program := find_program(name, user_file):
        wanted = program.signature.standard_input
        return bool(wanted and wanted.kind.file_type is Cube and not means_system_command(name, segments[1].words[1:]))
    return name.startswith("sf")


def _plain_file(segment: Segment, operator: str) -> Path | None:
    """Return the file of a redirection, unless only a shell can work out its name."""
    name = segment.redirections.get(operator, "")
    return Path(name) if name and not re.search(r"[&$`~*?(\[\0]", name) else None


def _join_in_one_shell(stages: list[Stage], operator: str, command: Outside) -> None:
    """Merge a command with the outside commands before it, so that `cd`, variables and loops keep their meaning."""
    while stages and isinstance(before := stages[-1], Outside):
        text = f"{before.text} {operator} {command.text}"
        command = Outside(text, before.words + command.words, before.singles + command.singles)
        operator = "|"
        stages.pop()
    stages.append(command)


def connect(pipes: Sequence[Pipe], source: Path | None, target: Path | None) -> None:
    """Give a flow its standard input and output, where it does not redirect them itself."""
    pipes[0].source = pipes[0].source or source
    if target and not pipes[-1].target:
        pipes[-1].target = target
        pipes[-1].finish_picture(target)
    for pipe in pipes:
        first = pipe.stages[0]
        if isinstance(first, Call) and pipe.source is None:
            wanted = first.program.signature.standard_input
            if wanted and wanted.default is REQUIRED:
                raise RsfError(f"{first.program.name}: it reads standard input, but the rule gives it no source")


def _append(pipe: Pipe, stage: Stage, segment: Segment) -> None:
    if pipe.target:
        raise RsfError(f"> {shlex.quote(str(pipe.target))} leaves nothing for the | after it")
    if isinstance(stage, Call):
        name, redirections = stage.program.name, segment.redirections
        if unknown := set(redirections) - {"<", ">"}:
            raise RsfError(f"{name}: {unknown.pop()} is not supported")
        if "<" in redirections and pipe.stages:
            raise RsfError(f"{name}: it cannot read both the pipe and {redirections['<']}")
        if pipe.stages:
            _check_link(pipe.stages[-1], stage)
        if "<" in redirections:
            pipe.source = Path(redirections["<"])
        if ">" in redirections:
            pipe.target = Path(redirections[">"])
    elif stage.is_madagascar and pipe.stages and isinstance(before := pipe.stages[-1], Call) and _draws(before):
        raise RsfError(
            f"{stage.name} is Madagascar's, and cannot read the picture of our {before.program.name}: "
            f"end in our pen, or draw with $RSFROOT/bin/sf{before.program.name}"
        )
    pipe.stages.append(stage)


def _check_link(before: Stage, stage: Call) -> None:
    """Refuse a stage that cannot read what the stage before it writes."""
    wanted = stage.program.signature.standard_input
    if wanted is None:
        raise RsfError(f"{stage.program.name}: it reads no standard input, so it must come first in its pipe")
    if isinstance(before, Call) and before.program.signature.result_type not in (
        wanted.kind.file_type,
        *[Blocks] * (wanted.kind.file_type is Path),
    ):
        raise RsfError(
            f"{stage.program.name}: it reads a {wanted.kind.name}, which {before.program.name} does not write"
        )
