"""Small SEG-Y and SU files, written byte by byte, independently of the readers."""

import struct
from pathlib import Path

import numpy as np

_FIELDS = {
    "fldr": (9, "i"),
    "iline": (189, "i"),
    "xline": (193, "i"),
    "cdp": (21, "i"),
    "trid": (29, "h"),
    "offset": (37, "i"),
    "scalco": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
}
_FIELDS |= {"gx": (81, "i"), "gy": (85, "i"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H")}


def su_bytes(traces, order=">", **keys):
    keys = {"ns": traces.shape[1], "dt": 4000} | keys
    content = bytearray()
    for number, trace in enumerate(traces):
        header = bytearray(240)
        for key, values in keys.items():
            byte, code = _FIELDS[key]
            struct.pack_into(order + code, header, byte - 1, round(np.broadcast_to(values, len(traces))[number]))
        content += header + trace.astype(f"{order}f4").tobytes()
    return bytes(content)


def packed(size, fields, order=">", first=1):
    """A header from {byte: (type, value)}, with bytes counted as in the standard."""
    header = bytearray(size)
    for byte, (code, value) in fields.items():
        struct.pack_into(order + code, header, byte - first, value)
    return bytes(header)


def write_segy(path, traces, order=">", interval=4000, feet=False, **keys):
    reel = bytearray(b"\x40" * 3200 + bytes(400))
    for byte, value in ((3217, interval), (3221, traces.shape[1]), (3225, 5), (3255, 2 if feet else 1)):
        struct.pack_into(order + "H", reel, byte - 1, value)
    Path(path).write_bytes(reel + su_bytes(traces, order, **{"dt": interval} | keys))
