"""Tiny field records, written byte by byte from the standards."""

import struct
from pathlib import Path

import numpy as np

SAMPLES = np.arange(1, 25).reshape(3, 8) * (-1) ** np.arange(8)
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_OF_THE_FILE = ("UNITS", "ACQUISITION_DATE", "ACQUISITION_TIME")


def _strings(strings, order):
    texts = [f"{name} {value}\0".encode() for name, value in strings.items() if value is not None]
    block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + bytes(2)
    return block + bytes(-len(block) % 4)


def seg2(samples=SAMPLES, code=4, order="<", **strings):
    """A string whose value is a list has one value for each trace, and None leaves it out."""
    strings = {"SAMPLE_INTERVAL": 0.001} | strings
    shared = _strings({name: strings.pop(name) for name in _OF_THE_FILE if name in strings}, order)
    count, blocks = len(samples), []
    for k, trace in enumerate(samples):
        own = _strings({name: value[k] if isinstance(value, list) else value for name, value in strings.items()}, order)
        data = np.asarray(trace, order + _TYPES[code]).tobytes()
        blocks.append(struct.pack(order + "HHIIB19x", 0x4422, 32 + len(own), len(data), len(trace), code) + own + data)
    pointers = 32 + 4 * count + len(shared) + np.cumsum([0, *map(len, blocks)])[:-1]
    start = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    return start + struct.pack(f"{order}{count}I", *pointers) + shared + b"".join(blocks)


def write_seg2(name, *arguments, **strings):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(seg2(*arguments, **strings))
    return name


def _block(size, fields):
    block = bytearray(size)
    for place, value in fields.items():
        raw = bytes.fromhex(value) if isinstance(value, str) else struct.pack(">" + value[0], value[1])
        block[place : place + len(raw)] = raw
    return bytes(block)


def write_node(name, point, seconds, sensors=(2,), exponents=("0000",), x=100.5, edit=0):
    """A node on line 3, with a time slice that starts at each of `seconds` for each sensor. Each holds SAMPLES[0]."""
    general = {0: "00018058", 10: "171263170000", 16: "20", 22: "20", 27: "01", 28: f"{len(sensors):02}"}
    parts = [_block(32, general), _block(32, {5: "0003", 10: "0106", 14: "000010"})]
    for number, exponent in enumerate(exponents, 1):
        parts.append(_block(32, {0: f"01{number:02}", 6: exponent, 10: "10", 29: "01", 30: f"{number:02}"}))
    parts += [bytes(32), _block(32, {15: "01", 16: ("I", len(seconds))}), bytes(32)]
    for sensor in sensors:
        for second in seconds:
            parts += [
                _block(20, {9: "05", 11: ("B", edit)}),
                _block(32, {0: f"000003{point:06x}01000008", 20: ("B", sensor)}),
                bytes(32),
                _block(32, {0: ("Q", round(1e6 * (1.5e9 + second)))}),
                _block(32, {10: "08"}),
                _block(32, {17: ("i", round(10 * x)), 21: ("i", 2000), 29: "02"}),
                SAMPLES[0].astype(">f4").tobytes(),
            ]
    Path(name).write_bytes(b"".join(parts))
    return name
