"""This module finds the input files that a paper can be seen to need."""

import filecmp
import os
from collections.abc import Iterable
from pathlib import Path

from rsf_py.core.errors import RsfError, about
from rsf_py.core.sources import names as source_names
from rsf_py.core.sources.survey import Survey, language_of
from rsf_py.formats.network import fetching
from rsf_py.formats.rsf import samples_file
from rsf_py.madagascar.programs.installation import is_of_the_installation
from rsf_py.paper.archiving.given_data import GivenData, why_withheld
from rsf_py.paper.clone.inputs import with_samples
from rsf_py.paper.clone.repository import is_installed
from rsf_py.paper.needs import named, usual_places
from rsf_py.paper.paper import Download, Paper
from rsf_py.paper.typesetting.runner import quoted_names
from rsf_py.workflow.build.ledger import Ledger


def files_of_results(paper: Paper) -> list[str]:
    """List the files of every figure, table and claim, whatever its mark, and those that the manuscript names."""
    figures = (name for exhibit in paper.exhibits("ER", "CR", "NR") for name in exhibit.files)
    claims = (name for claim in paper.claims.values() for name in claim.files)
    return [*figures, *claims, *sorted(quoted_names(paper.folder) & paper.makers.keys())]


class Needed:
    """Collect the files, libraries and programs that a paper needs.

    `read` maps further files that are known to be read to their readers. `fetched` are the downloads to be packed.
    """

    def __init__(
        self, paper: Paper, built: set[Path], read: dict[Path, str], fetched: Iterable[Download], given: GivenData
    ) -> None:
        self._paper, self._built, self._given = paper, built, given
        self.files: dict[Path, str] = {}  # each with what needs it
        self.modules: set[str] = set()  # of libraries
        self.programs: set[str] = set()  # outside commands that are neither the system's nor the paper's
        self.side_products: set[Path] = set()  # such as a log that a command both names and writes
        self.for_everyday = set(paper.chain(paper.everyday_files(with_claims=True)))
        needs = paper.cr_needs()
        places = usual_places(needs)
        self._readers_files = {file for name in (*places, *places.values()) for file in with_samples(paper.path(name))}
        self._readers_programs = named(needs, "program")
        self._add_rules()
        self._add_steps(list(fetched))
        for path, reader in read.items():
            self._add(path, reader, for_cr=True)

    def is_supplied_by_reader(self, path: Path) -> bool:
        """Tell whether `needs=` names the file, so that a reader has to supply it."""
        return any(path.is_relative_to(place) for place in self._readers_files)

    def _add_rules(self) -> None:
        for name in ("SConstruct", "claims.py", "programs.py"):
            survey = Survey(self._paper.folder)
            if self._paper.path(name).is_file():
                survey.read_python(name)
                self._add(name, "the paper")
            for module in sorted(survey.modules):
                self._add(module, name)
            self.modules |= survey.libraries

    def _add_steps(self, fetched: list[Download]) -> None:
        ledger, fetches = Ledger(self._paper.folder), self._paper.downloads()
        steps = self._paper.chain(files_of_results(self._paper))
        self.side_products = {
            self._paper.path(name) for step in steps for name in ledger.record_of(step).get("touched", ())
        }
        for step in steps:
            if step_downloads := [download for download in fetches if download.step is step]:
                for download in (download for download in step_downloads if download not in fetched):
                    self._add_download(download)
                if len(step_downloads) == len(step.calls):
                    continue
            for_cr = step not in self.for_everyday
            guessed = self._paper.guessed_inputs(step)
            guessed = [name for name in guessed if self._paper.path(name) not in self.side_products]
            for name in (*step.inputs, *guessed):
                self._add(name, step.where, for_cr)
            for name, path in step.executables().items():
                if not (for_cr and name in self._readers_programs) and not _is_of_the_system(path):
                    is_script = language_of(path) and not is_of_the_installation(path)
                    if is_script or path.is_relative_to(self._paper.folder):
                        self._add(path, step.where, for_cr)
                    else:
                        self.programs.add(name)
            self.modules |= step.survey.libraries

    def _add_download(self, download: Download) -> None:
        if any(map(fetching.is_url, download.places)):
            return
        for place in download.places:
            if self._paper.path(place).is_relative_to(self._paper.folder) and self._paper.path(place).is_file():
                if download.step in self.for_everyday or not self._given.record_of(self._paper.path(place)):
                    self._add(place, download.step.where)
                return
        if download.step in self.for_everyday:
            if record := self._given.record_of(self._paper.path(download.file)):
                raise RsfError(f"{download.step.where} fetches {download.file}, but {why_withheld(record)}")
            raise RsfError(
                f"{download.step.where} fetches {download.file} from {download.places[0]}, "
                "which only this machine has: add fetched=y, or give a URL"
            )

    def _add(self, name: str | Path, reader: str, for_cr: bool = False) -> None:
        path = self._paper.path(name)
        is_result = path in self._built or Path(str(path).removesuffix("@")) in self._built
        if is_result or (for_cr and self.is_supplied_by_reader(path)) or _is_of_the_system(path) or not path.is_file():
            return
        if is_of_the_installation(path):
            return
        self.files.setdefault(path, reader)
        with about(name):
            samples = samples_file(path)
        if samples and path.is_relative_to(self._paper.folder):
            self.files.setdefault(self._samples_once_moved(path, samples), f"{reader}, through {name},")

    def _samples_once_moved(self, header: Path, samples: Path) -> Path:
        """Return where a header's samples will be found once the paper is moved.

        A header may name its samples by an absolute path. On another machine they are then looked for beside it.
        """
        beside = header.with_name(samples.name)
        if beside.is_file() and (beside.samefile(samples) or filecmp.cmp(beside, samples, shallow=False)):
            return beside
        folder = self._paper.folder.resolve()
        if (place := Path(os.path.normpath(samples))).is_relative_to(folder):
            return self._paper.folder / place.relative_to(folder)
        raise RsfError(
            f"the samples of {os.path.relpath(header, self._paper.folder)} are at {samples}, outside the paper's "
            "folder, so the archive would lack them: move them beside the header"
        )


def _is_of_the_system(path: Path) -> bool:
    return is_installed(path) or source_names.is_installed(str(path))
