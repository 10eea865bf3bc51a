"""What the headers of Fairfield's nodes mean. Their format is the SEG-D "receiver gather", version 1.6."""

from typing import Any, BinaryIO

from rsf_py.formats.field_records.record import Corrections, Record, Trace

# By SEG-D's type of sensor: a hydrophone, then vertical, in-line and cross-line geophones, and such accelerometers.
_TRID_OF_SENSOR = {1: 11, 2: 12, 3: 14, 4: 13, 6: 12, 7: 14, 8: 13}
# By SEG-D's type of channel: time break, uphole, water break and time counter. Type 1 is seismic data.
_TRID_OF_CHANNEL = {2: 4, 3: 5, 4: 8, 5: 7}
_ZEROED = (1, 2)  # codes of trace editing
_UTC = 4  # a value of timbas
_WRAP = 2**32 / 10  # ObsPy reads coordinates, which are tenths in four bytes, without their sign


def read_nodes(file: BinaryIO, given: Corrections) -> Record:
    import obspy

    stream = obspy.read(file, format="RG16", details=True, check_compression=False)
    traces, doubts = [], {}
    for number, trace in enumerate(stream):
        of_file, of_trace = trace.stats.rg16.initial_headers, trace.stats.rg16.trace_headers
        sets = list(of_file.channel_sets_descriptor.values())
        channels = sets[number * len(sets) // len(stream)]  # they follow one another, each with all the time slices
        start = trace.stats.starttime
        keys = {
            "tracf": int(trace.stats.station),
            "unass1": int(trace.stats.station),
            "unass2": int(trace.stats.network),
            "trid": _trid(channels, of_trace),
            "duse": 2 if of_trace.record_type_code == "test data record" else 1,
            "nvs": channels.vertical_stack_size,
            "igc": of_trace.preamp_gain,
            "year": start.year, "day": start.julday, "hour": start.hour, "minute": start.minute, "sec": start.second,
            "timbas": _UTC,
            **_place(of_trace, "receiver", "g"),
            **_place(of_trace, "shot", "s"),
        }  # fmt: skip
        if of_file.extended_headers["2"].data_collection_method != "continuous":  # or the point only counts the slices
            keys["ep"] = of_trace.shot_point
        if (band := of_trace.pre_shot_guard_band) and given.delay is None:
            doubts["band"] = f"it has a guard band of {band:g} s before the shot; o1={-band:g} starts the traces there"
        interval = given.interval or of_file.general_header_1.base_scan_interval / 16000
        traces.append(
            Trace(trace.data, interval, given.delay or 0.0, keys, _descaling(channels), clock=start.timestamp)
        )
    return Record(traces, given.unit or "", doubts)


def _trid(channels: Any, of_trace: Any) -> int:
    if of_trace.trace_edit_code in _ZEROED:
        return 2
    if channels.channel_type_code > 1:
        return _TRID_OF_CHANNEL.get(int(channels.channel_type_code), -1)
    return _TRID_OF_SENSOR.get(of_trace.sensor_type, 1)


def _descaling(channels: Any) -> float:
    """Return 2 to the power MP, whose two bytes hold a sign, five whole bits and ten bits of fraction."""
    is_negative, quarters = divmod(channels.mp_factor_descaler_multiplier, 128)
    return 2.0 ** ((-1) ** is_negative * (quarters / 4 + channels.optionnal_MP_factor / 1024))


def _place(of_trace: Any, end: str, letter: str) -> dict[str, float]:
    """Return the keys of the final position, or else of the planned one, or none."""

    def length(name: str) -> float:
        value = of_trace.get(f"{end}_point_{name}", 0.0)
        return round(value - _WRAP * (value >= _WRAP / 2), 1)

    for stage in ("final", "pre_plan"):
        if any(place := (length(f"{stage}_x"), length(f"{stage}_y"))):
            depth = {"sdepth": length("final_depth")} if end == "shot" else {"gelev": -length("final_depth")}
            return {f"{letter}x": place[0], f"{letter}y": place[1], **depth}
    return {}
