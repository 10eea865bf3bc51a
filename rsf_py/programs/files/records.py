"""The program that reads field records."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.patterns import in_natural_order, is_alphabetical
from rsf_py.formats.segy_writing import segy_fields
from rsf_py.formats.tape_headers.axes import LONGEST
from rsf_py.formats.trace_headers import LENGTH_KEYS, header_columns, header_table
from rsf_py.programs.definition.program import Values, program
from rsf_py.programs.files.tapes import Traces
from rsf_py.programs.headers.key_values import offsets_between, with_values

if TYPE_CHECKING:
    from rsf_py.formats.field_records.joining import Numbering, Survey


def _check_fieldread(values: Values) -> None:
    if "files" not in values:
        raise RsfError("name the records to read, as in fieldread 'records/*.sg2'")
    if values.get("d1", 0) >= 1:
        raise RsfError(f"d1={values['d1']:g} is too long: it is in seconds, as in d1=0.00025")


def _headers(survey: "Survey", numbering: "Numbering") -> Cube:
    stated = {key: survey.column(key) for key in survey.keys} | {"fldr": survey.record_numbers(numbering)}
    count, time = len(stated["fldr"]), survey.time
    numbers, blank = np.arange(1, count + 1), header_columns(header_table(1, ""), 1)
    headers = header_table(count, survey.length_unit(), tracl=numbers, tracr=numbers, scalco=1, scalel=1, counit=1)
    fields, delay = segy_fields(time, blank)
    fields |= {"delrt": delay, "ns": time.n * (time.n <= LONGEST)}
    stored = {key: np.full(count, value) for key, value in fields.items()}
    stored |= {key: np.nan_to_num(values) for key, values in stated.items() if key not in LENGTH_KEYS}
    true = {key: np.nan_to_num(values) for key, values in stated.items() if key in LENGTH_KEYS}
    table = with_values(headers.data, stored, true)
    has_both_ends = ~np.isnan(survey.column("sx") + survey.column("gx"))
    return headers.with_samples(with_values(table, {"offset": offsets_between(table) * has_both_ends}, {}))


@program(check=_check_fieldread, patterns=True, not_finite="accept", first=("tfile",))
def fieldread(
    *files: Path,
    fldr: Literal["header", "name", "order"] = "header",
    sort: bool | None = None,
    pad: bool = False,
    average: bool = False,
    polarity: bool = False,
    o1: float | None = None,
    d1: Positive | None = None,
    unit: Literal["m", "cm", "ft", "in"] | None = None,
    wanted: frozenset[str] = frozenset(),
) -> Traces:
    """Read field records: SEG-2, or the SEG-D of Fairfield's nodes.

    The traces of all the files come as one list, descaled, with the delay as o1. Shot and channel numbers, positions
    and kinds of trace go into tfile=, and headertable adds what the files lack. It needs the extra rsf_py[field].

    Parameters
    ----------
    files
        The records. A pattern in quotes, such as 'records/*.sg2', stands for its files, with 9.sg2 before 10.sg2.
    fldr
        Where the number of each shot comes from: the file's headers, the last number in its name, or its place among
        the files.
    sort
        Put the files in the order of the numbers in their names. By default that is done if they come in alphabetical
        order, as from a shell's *.
    pad
        Take traces of different lengths or delays, and fill them with zeros to one span of time.
    average
        Divide each trace by the number of blows that the recorder stacked.
    polarity
        Change the sign of the traces that are marked POLARITY -1.
    o1
        The time from the shot to the first sample in seconds, if the files' delay is wrong.
    d1
        The sample interval in seconds, if the files have none or a wrong one.
    unit
        The unit of the files' positions, if they state none or a wrong one.

    Examples
    --------
    rsf fieldread 'records/*.sg2' tfile=headers.rsf > traces.rsf
    """
    from rsf_py.formats.field_records.joining import Survey, Treatment
    from rsf_py.formats.field_records.record import Corrections

    paths = in_natural_order(files) if (is_alphabetical(files) if sort is None else sort) else files
    survey = Survey(paths, Corrections(d1, o1, unit), Treatment(pad, average, polarity))
    headers = _headers(survey, fldr) if "tfile" in wanted else None
    for doubt in survey.doubts.values():
        warn(doubt)
    return Traces(survey.traces(), headers)
