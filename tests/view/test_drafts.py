"""What the editor of picks does without a browser: keeping a table's text, saving it, and matching it to the data."""

import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from bokeh.document import Document

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf, write
from rsf_py.formats.trace_headers import header_table
from rsf_py.view import show
from rsf_py.view.cuts import Cut
from rsf_py.view.drafts import ChangedOnDisk
from rsf_py.view.page import Page
from rsf_py.view.pick_editor import PickEditor
from rsf_py.view.scenes import Painter, View
from rsf_py.view.showing import editor_of, inputs_of
from tests.helpers import run
from tests.view.picked import ALONG, OFFSETS, TIME, gathers, scan

TABLE, SECOND_PANEL = Path("picks.csv"), Cut().at(2, 1)


def editing(text, data=None, key="picks", traces=None, tfile=None):
    if text is not None:
        TABLE.write_bytes(text.encode())
    return editor_of(inputs_of((scan() if data is None else data,)), {key: TABLE}, traces, tfile, None)


def add(editor, down, across, cut=SECOND_PANEL):
    editor.draft.edit([], [editor.frame().pick_at(editor.draft.picks, cut, down, across)])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            '\ufeffLine 7\r\nx;t (ms);v;note\r\n100;400;1600,5;"a;b"\r\n# deep\r\n100;800;2400;\r\n300;0400;2000;\r\n',
            '\ufeffLine 7\r\nx;t (ms);v;note\r\n100;400;1999,5;"a;b"\r\n100;600;2200;\r\n# deep\r\n300;0400;2000;\r\n',
        ),
        (
            "# x (km)  t  v\n 0.1  .4  1600  # slow\n 0.1  .8  2400\n\n 0.3  .4  2e3",
            "# x (km)  t  v\n 0.1  .4  1999.5  # slow\n0.1 0.6 2200\n\n 0.3  .4  2e3\n",
        ),
        (
            'by,x,t,v\n"Doe, J", 100, "0.4", 1600 # slow\n,100,0.8,2400\n,300,0.4,2000\n',
            'by,x,t,v\n"Doe, J", 100, "0.4", 1999.5 # slow\n,100,0.6,2200\n,300,0.4,2000\n',
        ),
    ],
)
def test_saving_changes_only_the_picks_that_were_changed(before, after):
    editor = editing(before)
    editor.draft.move(0, {"velocity": 1999.5}, False)
    editor.draft.edit([1])
    add(editor, 0.6, 2200)
    assert editor.draft.save() and TABLE.read_bytes().decode() == after
    for _ in range(3):
        editor.draft.undo()
    assert editor.draft.save() and TABLE.read_bytes().decode().rstrip() == before.rstrip()


def test_a_layout_that_cannot_be_kept_leaves_the_comments_and_the_units():
    editor = editing("# mine\nx,cdp,t (ms),v\n300,7,400,2000\n")  # the scan knows no cdps
    add(editor, 0.6, 2200)
    assert not editor.draft.save()
    assert TABLE.read_text() == "# mine\nposition,time (ms),velocity\n100,600,2200\n300,400,2000\n"


def test_a_table_that_changes_on_disk_is_followed_or_defended():
    editor = editing("x,t,v\n0,1,2000\n")
    draft = editor.draft
    TABLE.write_text("x,t,v\n0,1,2100\n")
    draft.poll(), draft.poll()
    assert draft.picks.values.tolist() == [2100] and not draft.is_unsaved
    add(editor, 0.5, 1800)
    for theirs in ("x,t,v\n0,1,2200\n", "not a table"):  # leave to overwrite the first is none for the second
        TABLE.write_text(theirs)
        draft.poll(), draft.poll()
        with pytest.raises(ChangedOnDisk):
            draft.save(overwrites=True)
        assert TABLE.read_text() == theirs and draft.is_unsaved and "changed by someone else" in draft.trouble
    draft.save(overwrites=True)
    assert TABLE.read_text() == "x,t,v\n0,1,2100\n100,0.5,1800\n"


def test_a_failed_save_leaves_the_table_and_a_good_one_its_link_and_mode(monkeypatch):
    (real := Path("real.csv")).write_text(text := "x,t,v\n0,1,2000\n")
    real.chmod(0o640)
    TABLE.symlink_to(real)
    add(editor := editing(None), 0.5, 1800)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RsfError, match="No space"):
        patch.setattr(os, "fsync", full)
        editor.draft.save()
    assert real.read_text() == text and editor.draft.is_unsaved
    editor.draft.save()
    assert TABLE.is_symlink() and real.stat().st_mode & 0o777 == 0o640 and "1800" in real.read_text()
    assert sorted(os.listdir()) == ["picks.csv", "real.csv"]


def test_the_gather_is_flattened_as_nmo_does_it():
    """The traces lie on a slanted line, in any order, and the scan is one of slowness."""
    order = np.random.default_rng(0).permutation(60)
    midpoints, offsets = np.repeat(ALONG.values, 12)[order], np.tile(OFFSETS.values, 5)[order]
    ends = {f"{end}{way}": part * (midpoints + sign * offsets / 2) + 5000 for end, sign in (("s", -1), ("g", 1))
            for way, part in (("x", 0.6), ("y", 0.8))}  # fmt: skip
    headers = header_table(60, "m", trid=1, **ends)
    traces = Cube(gathers().data.reshape(60, -1)[order], [TIME, Axis(60, label="Trace")])
    slow = sf.vscan(traces, tfile=headers, v0=3e-4, dv=1e-5, nv=40, slowness=True, semblance=True)
    for editor in (editing(None, slow, traces=traces, tfile=headers), editing(None, traces=gathers())):
        is_slow = editor.shown.source.axes[1].label == "Slowness"
        for time, velocity in ((0.4, 2000), (0.8, 2500)):
            add(editor, time, 1 / velocity if is_slow else velocity)
        velocities = editor.frame().velocities(editor.draft.picks, SECOND_PANEL, TIME.values)
        expected = sf.nmo(gathers(), times=(0.4, 0.8), velocities=(2000, 2500), half=False).data[1]
        np.testing.assert_allclose(editor.matched_gathers()(1, 12).flattened(velocities).data, expected, atol=1e-3)


@pytest.mark.parametrize(("unit", "size"), [("ft", 0.3048), ("km", 1e3)])
@pytest.mark.parametrize("power", [1, -1, 2])
def test_picks_keep_their_size_if_the_offsets_are_in_another_unit_than_the_line(unit, size, power):
    data = Cube(gathers().data, [TIME, Axis(12, 50 / size, 50 / size, "Offset", unit), ALONG])
    first, last = sorted((speed / size) ** power for speed in (1500, 3000))
    panels = sf.vscan(
        data,
        v0=first,
        dv=(last - first) / 50,
        nv=51,
        slowness=power < 0,
        squared=power == 2,
        semblance=True,
        half=False,
    )

    def metres_a_second():
        return sf.picktable(table=TABLE, like=panels).data[1, 100]

    editor = editing(None, panels, traces=data)
    add(editor, 0.4, (2000 / size) ** power)
    editor.draft.save()
    assert metres_a_second() == pytest.approx(2000, rel=1e-3)
    velocities = editor.frame().velocities(editor.draft.picks, SECOND_PANEL, TIME.values)
    assert np.ptp(editor.matched_gathers()(1, 12).flattened(velocities).data[:, :150].argmax(axis=1)) <= 1
    TABLE.write_text(f"t v\n0.4 {2000 / size}")
    assert metres_a_second() == pytest.approx(2000, rel=1e-3)

    TABLE.write_text("t,v (m/s)\n0.4,2100")
    write("scan.rsf", panels)
    run(f"pick hold={TABLE} save=saved.csv", "scan.rsf", "picked.rsf")
    os.replace("saved.csv", TABLE)
    assert metres_a_second() == pytest.approx(2100, rel=0.011)


def test_a_mute_is_drawn_as_mutter_applies_it_and_a_new_page_has_it():
    data = Cube(np.ones((5, 21, TIME.n), np.float32), [TIME, Axis(21, -250, 25, "Half-offset", "m"), ALONG])
    inputs, document = inputs_of((data,)), Document()
    editor = editor_of(inputs, {"mute": TABLE}, None, None, None)
    add(editor, 0.1, 0)
    add(editor, 0.6, -200)
    page = Page(document, inputs, View())
    drawn = PickEditor(page, editor)
    page.scene = Painter(inputs).scene(View(cut=SECOND_PANEL))
    drawn._draw()
    assert page.signals.unsaved and "2 picks, 2 here; not saved" in document.get_model_by_name("pick_status").text
    editor.draft.save()
    starts = TIME.d * (sf.mutter(data, table=TABLE, tp=0).data[3] == 0).sum(axis=1)
    assert starts[[2, 10, 14, 18]] == pytest.approx([0.6, 0.1, 0.35, 0.6], abs=1.1 * TIME.d)
    curve = document.get_model_by_name("curve").data_source.data
    assert np.interp(data.axes[1].values, curve["x"], curve["y"]) == pytest.approx(starts, abs=1.1 * TIME.d)


@pytest.mark.parametrize("half", [None, True, False])
@pytest.mark.parametrize("label", ["Offset", "Half-offset", "Distance", ""])
def test_the_page_says_with_which_half_the_programs_agree_with_it(label, half, capsys):
    data = Cube(gathers().data, [TIME, replace(OFFSETS, label=label), ALONG])

    def advised(editor):
        notice, document = capsys.readouterr().err, Document()
        PickEditor(Page(document, inputs_of((data,)), View()), editor)._draw()
        text = document.get_model_by_name("pick_offsets").text
        assert text in notice if half is None else not notice
        return {"half": "use half=y" in text} if text else {}

    muting = editor_of(inputs_of((data,)), {"mute": TABLE}, None, None, half)
    given = advised(muting)
    add(muting, 0.1, 50)
    add(muting, 0.6, 600)
    muting.draft.save()
    muted = sf.mutter(data + 1, table=TABLE, tp=0, **given).data[1]
    assert TIME.d * (muted[[0, -1]] == 0).sum(axis=1) == pytest.approx([0.1, 0.6], abs=1.1 * TIME.d)

    flattening = editor_of(inputs_of((scan(),)), {"picks": "new.csv"}, data, None, half)
    flat = sf.nmo(data, times=(0,), velocities=(2000,), **advised(flattening)).data[1]
    np.testing.assert_allclose(
        flattening.matched_gathers()(1, 12).flattened(np.full(TIME.n, 2e3)).data, flat, atol=1e-3
    )


def test_a_horizon_is_picked_on_either_cut_of_a_volume():
    volume = Cube(np.zeros((4, 5, TIME.n), np.float32), [TIME, replace(ALONG, label="X"), Axis(4, 0, 50, "Y", "m")])
    editor, inline, crossline = editing(None, volume, "horizon"), Cut().at(2, 1), Cut(0, 2).at(1, 3)
    add(editor, 0.2, 300, inline)
    add(editor, 0.6, 150, crossline)
    marks = editor.frame().marks(editor.draft.picks, crossline)
    assert (marks.down.tolist(), marks.across.tolist()) == ([0.2, 0.6], [50, 150])
    editor.draft.save()
    assert sf.horizontable(table=TABLE, like=volume).data[:, 3] == pytest.approx([0.2, 0.2, 0.4, 0.6])


@pytest.mark.parametrize(
    ("text", "choices", "said"),
    [
        ("x,t,v\n0,400,2000\n", {}, r"picks.csv: .*time \(ms\)"),
        ("x,t,v\n0,0.4,2\n", {}, r"picks.csv: .*velocity \(km/s\)"),
        ("cdp,t,v\n1,0.4,2000\n", {}, "placed by cdp, which the data do not have"),
        ("a letter", {}, "no line of titles"),
        (None, {"data": gathers()}, "must be a scan"),
        (None, {"key": "mute"}, "is a velocity scan"),
        (None, {"traces": gathers().with_samples(gathers().data, [TIME, OFFSETS, replace(ALONG, o=9e3)])}, "positions"),
    ],
)
def test_what_does_not_fit_is_refused_at_the_start(text, choices, said):
    with pytest.raises(RsfError, match=said):
        editing(text, **choices)


def test_closing_a_viewer_keeps_its_unsaved_picks():
    viewer = show(scan(), picks=TABLE)
    add(viewer._editor, 0.5, 1800)
    with pytest.warns(RsfWarning, match="not saved"):
        viewer.close()
    assert viewer.unsaved_picks.endswith("100,0.5,1800\n") and not TABLE.exists()


def test_ctrl_c_first_warns_and_then_prints_the_picks():
    write("scan.rsf", scan())
    script = """if True:
        import signal
        from rsf_py.cli.view_command import serve
        from rsf_py.view import show
        signal.signal(signal.SIGINT, signal.default_int_handler)
        viewer = show("scan.rsf", picks="picks.csv")
        viewer._editor.draft.edit([], [{"position": 100, "time": 0.5, "velocity": 1800}])
        serve(viewer, False)
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=-1, text=True) as process:
        try:
            next(line for line in process.stdout if "Ctrl-C" in line)
            process.send_signal(signal.SIGINT)
            assert "press Ctrl-C again" in next(line for line in process.stderr if line.strip())
            process.send_signal(signal.SIGINT)
            assert process.stderr.read().endswith("velocity (m/s)\n100,0.5,1800\n")
        finally:
            process.kill()
    assert not TABLE.exists()
