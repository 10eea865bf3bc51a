"""Surveys as sources and receivers, x + iy, with one row for each shot: lines as they are shot, and what is no line."""

import numpy as np


def rolling(shots=40, channels=48, step=25.0, shot_step=25.0, near=100.0):
    """A negative `near` makes a split spread."""
    sources = shot_step * np.arange(shots)[:, None] + np.zeros(channels, complex)
    return sources, sources + near + step * np.arange(channels)


def fixed(sources, receivers):
    return np.broadcast_arrays(np.asarray(sources, complex)[:, None], np.asarray(receivers, complex))


def joined(*surveys):
    return tuple(np.concatenate(ends) for ends in zip(*surveys, strict=True))


def moved(survey, shift):
    return tuple(ends + shift for ends in survey)


def bent(survey, heading):
    """Along a road whose direction, in degrees, is a function of the distance along it."""
    along = np.arange(-8000.0, 20000)
    road = np.cumsum(np.exp(1j * np.radians(heading(along))))
    return tuple(np.interp(ends.real, along, road) for ends in survey)


def feathered(survey, degrees):
    sources, receivers = survey
    return sources, sources + (receivers - sources) * np.exp(1j * np.radians(degrees + 0 * sources.real[:, :1]))


def skidded(survey, across):
    return survey[0] + 1j * np.reshape(across, (-1, 1)), survey[1]


def lines(seed=0):
    random, split, marine = np.random.default_rng(seed), rolling(80, 48, near=-587.5), rolling(100, 120, near=200)
    wander = np.cumsum(random.normal(size=100))[:, None]
    return {
        "straight": rolling(),
        "one shot": rolling(1),
        "two shots": rolling(2),
        "one gather": (-25.0 * np.arange(1, 25)[:, None] + 0j, 25.0 * np.arange(1, 25)[:, None] + 0j),
        "stack": (rolling(200, 1, near=0)),
        "crooked stack": bent(rolling(200, 1, near=0), lambda s: 40 * np.sin(s / 400)),
        "winding": bent(split, lambda s: 45 * np.sin(s / 200)),
        "winding, end-on": bent(rolling(60, near=300), lambda s: 35 * np.sin(s / 150)),
        "winding, few shots": bent(rolling(12, 96, shot_step=300, near=-1187.5), lambda s: 50 * np.sin(s / 300)),
        "right angle": bent(split, lambda s: 90.0 * (s > 1000)),
        "dog-leg": bent(split, lambda s: 60.0 * ((s > 700) & (s < 1200))),
        "arc": bent(split, lambda s: s / 30),
        "feathered": feathered(marine, 15),
        "feathered, few shots": feathered(rolling(6, 120), 20),
        "feathered by the tide": feathered(marine, 15 * np.sin(np.arange(100) / 12)[:, None]),
        "wandering boat": feathered(moved(marine, 4j * wander), 2 * wander),
        "some skids": skidded(split, 300.0 * (np.arange(80) % 9 == 4)),
        "skids round a village": skidded(split, 200.0 * (np.abs(np.arange(80) - 40) < 8)),
        "all skidded": skidded(split, random.uniform(-75, 75, 80)),
        "broadside": skidded(split, np.full(80, 200.0)),
        "surveyed": tuple(ends + random.normal(0, 2, (*ends.shape, 2)) @ [1, 1j] for ends in split),
        "gap": joined(rolling(), moved(rolling(), 4000)),
        "long gap": joined(rolling(), moved(rolling(10), 9000)),
        "refraction": fixed([-120, -2, 30, 57.5, 85, 117, 235], 5.0 * np.arange(24)),
    }


def areas():
    stations, line = 25.0 * np.arange(48), rolling()
    grid = (stations[::2] + 200j * np.arange(5)[:, None]).ravel()
    cables = (line[1][:, None] + 100j * np.arange(4)[:, None]).reshape(40, -1)
    bins = (stations[:20] + 1j * stations[:20, None]).reshape(-1, 1)
    return {
        "cross-spread": fixed(590 + 1j * (stations[:16] - 190), stations),
        "slanted cross-spread": fixed(590 + (1 + 1j) * (stations - 590), stations),
        "shot lines across one spread": fixed(
            (300 * np.arange(4)[:, None] + 1j * (stations[:20] - 240)).ravel(), stations
        ),
        "shot lines on both sides": fixed(np.r_[stations + 200j, stations + 12 - 200j], stations),
        "orthogonal": fixed((400 * np.arange(3)[:, None] + 2j * stations[:16]).ravel(), grid),
        "one shot into a patch": fixed([500 + 300j], grid),
        "four streamers": (line[0][:, :1] + 0 * cables, cables),
        "two receiver lines": fixed(stations, np.r_[stations, stations + 400j]),
        "two lines": joined(line, moved(line, 400j)),
        "two long lines": joined(*(moved(rolling(60, 240, shot_step=50), shift) for shift in (0, 400j))),
        "two staggered lines": joined(*(moved(rolling(12, shot_step=200), shift) for shift in (0, 110 + 400j))),
        "two staggered split spreads": joined(
            *(moved(rolling(10, 120, 50.0, 200.0, -2975.0), shift) for shift in (0, 90 + 400j))
        ),
        "two short lines": joined(*(moved(rolling(6, 12), shift) for shift in (0, 400j))),
        "two lines of three shots": joined(*(moved(rolling(3, 12), shift) for shift in (0, 400j))),
        "two distant lines": joined(line, moved(line, 5000j)),
        "eight lines": joined(*(moved(rolling(10, 24), 400j * k) for k in range(8))),
        "crossing lines": joined(moved(line, -1000), tuple(1j * ends for ends in moved(line, -1000))),
        "stacked volume": (bins, bins),
    }


def orthogonal(lines=5, stations=40, step=50.0, shot_step=50.0, line_step=200.0):
    """A fixed patch, whose shot lines cross its receiver lines half way between stations."""
    receivers = (step * np.arange(stations) + 1j * line_step * np.arange(lines)[:, None]).ravel()
    across = shot_step * (0.5 + np.arange(round((lines - 1) * line_step / shot_step)))
    return fixed((np.arange(step / 2, step * (stations - 1), line_step)[:, None] + 1j * across).ravel(), receivers)


def streamers(cables=4, guns=2, passes=3, shots=40, channels=48, shot_step=25.0):
    """Cables 100 apart with groups every 12.5, and guns that fire in turn."""
    shot = np.arange(passes * shots)[:, None]
    boat = shot_step * (shot % shots) + 50j * cables * (shot // shots)
    spread = (-100 - 12.5 * np.arange(channels) + 100j * (np.arange(cables)[:, None] - (cables - 1) / 2)).ravel()
    return np.broadcast_arrays(boat + 100j / guns * (shot % guns - (guns - 1) / 2), boat + spread)


def surveyed(survey, error, seed=0):
    """Each station is off by up to `error` in x and in y."""
    random = np.random.default_rng(seed)

    def shifted(ends):
        stations, which = np.unique(ends, return_inverse=True)
        return (stations + random.uniform(-error, error, (len(stations), 2)) @ [1, 1j])[which].reshape(ends.shape)

    return tuple(map(shifted, survey))
