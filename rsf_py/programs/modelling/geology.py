"""These programs build an earth model on a grid, from shapes that are short formulas of x and the depth z."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rsf_py.core.bounds import Positive, Seed
from rsf_py.core.conditions import Case, Setting, only_with
from rsf_py.core.cube import Array, Cube, require_same_size
from rsf_py.core.errors import RsfError, about, suggestion
from rsf_py.core.quantities import SmoothField
from rsf_py.numerics.expression import Expression, parse_expression
from rsf_py.programs.definition.program import Values, program
from rsf_py.waves.earth import medium


def _parsed(key: str, text: str, known: tuple[str, ...]) -> Expression:
    with about(f"{key}={text[:80]}"):
        expression = parse_expression(text)
        for name in sorted(expression.variables - set(known)):
            hint = suggestion(name, known) or f"; it may use {', '.join(known)}"
            raise RsfError(f"{name} is not defined{hint}")
    return expression


def _checking(**formulas: tuple[str, ...]) -> Callable[[Values], None]:
    """Return a check of formula parameters. Each keyword names a parameter, and gives the variables that it may use."""

    def check(values: Values) -> None:
        for key in formulas.keys() & values.keys():
            for text in [values[key]] if isinstance(values[key], str) else values[key]:
                _parsed(key, text, formulas[key])

    return check


class _Grid:
    """This holds a model's samples and coordinates in double precision, so that a program rounds only its result."""

    def __init__(self, model: Cube) -> None:
        self._model = model
        self.samples = self.like(model)
        depth, along = model.with_rank(2).axes
        self.variables: dict[str, Any] = {"z": depth.values, "x": along.values[:, None]}

    def like(self, cube: Cube, name: str = "") -> Array:
        require_same_size(self._model, cube, name)
        return cube.with_rank(2).floats().astype(np.float64)

    def formula(self, key: str, text: str) -> Array:
        values = _parsed(key, text, tuple(self.variables)).evaluate(self.variables)
        if not np.isfinite(values).all():
            raise RsfError(f"{key}={text[:80]}: it is not finite all over the model")
        return np.asarray(values)

    def cube(self, samples: Array) -> Cube:
        whole = np.broadcast_to(samples, self.samples.shape)
        return self._model.with_samples(whole.astype(np.float32).reshape(self._model.data.shape))


def _smooth_step(distance: Array, edge: float) -> Array:
    """Rise smoothly from 0 before a boundary to 1 past it, so that the grid has no stairs to diffract from."""
    return np.asarray((1 + np.tanh(distance / edge)) / 2)


_ALONG, _ANYWHERE = ("x",), ("x", "z")


@program(
    check=_checking(datum=_ALONG, fold=(*_ANYWHERE, "depth"), faults=("z",), growth=(*_ANYWHERE, "depth")),
    conditions=(only_with("edge", "faults="), only_with("growth", "fold=", "faults=")),
)
def deform(
    age: Cube,
    *,
    fold: str = "0",
    faults: tuple[str, ...] = (),
    throws: tuple[float, ...] = (),
    datum: str = "0",
    growth: str = "1",
    edge: Positive = 8.0,
) -> Cube:
    """Fold and fault a model, for strata to fill with beds.

    The input and the output, depth × x, give each sample's depth before deformation; `math output=x1` makes flat beds.
    Formulas are written as for math, in x, the depth z, and `depth`, which is counted from the datum.

    Parameters
    ----------
    fold
        How far the beds are lifted, as a formula, in the model's unit of length.
    faults
        Where each fault lies along x, as formulas of z between commas.
    throws
        How far each fault lifts the beds on its right, in the model's unit of length.
    datum
        The depth of the surface that the beds were laid down under, such as the sea bed, as a formula of x.
    growth
        The share of the folding and faulting that each place has undergone, as a formula.
    edge
        Half the width of a fault, in the model's unit of length.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=x1 > flat.rsf
    rsf deform fold='30*sin(x/100)' faults=300+z/3 throws=40 < flat.rsf > age.rsf
    rsf strata thickness=50 < age.rsf > beds.rsf
    """
    if len(faults) != len(throws):
        raise RsfError(f"faults= has {len(faults)} faults, and throws= {len(throws)} throws")
    grid = _Grid(age)
    top = grid.formula("datum", datum)
    grid.variables["depth"] = grid.variables["z"] - top
    lift = grid.formula("fold", fold)
    for fault, throw in zip(faults, throws, strict=True):
        lift = lift + throw * _smooth_step(grid.variables["x"] - grid.formula("faults", fault), edge)
    return grid.cube(grid.samples - top + grid.formula("growth", growth) * lift)


def _names_age(setting: Setting) -> bool:
    return "age" in parse_expression(setting["value"]).variables


@program(
    check=_checking(seabed=_ALONG, value=(*_ANYWHERE, "depth", "beds", "age")),
    first=("seabed", "water", "px", "pz", "excess"),
    conditions=(
        only_with("excess radius", "px="),
        only_with("px pz radius", "excess="),
        only_with("age", Case("a value= that names age", _names_age)),
    ),
)
def sediment(
    beds: Cube,
    *,
    value: str,
    seabed: str = "0",
    water: float = 1500.0,
    edge: Positive = 8.0,
    age: SmoothField | None = None,
    px: tuple[float, ...] = (),
    pz: tuple[float, ...] = (),
    excess: float = 0.0,
    radius: Positive = 20.0,
) -> Cube:
    """Turn the beds of strata into a velocity or a density, with water above a sea bed.

    Parameters
    ----------
    value
        The sediments' value, as a formula of `beds` (the input), `depth` (under the sea bed), x and z.
    seabed
        The sea bed's depth in the model's unit of length, as a formula of x.
    water
        The water's value, in the unit of value=.
    edge
        Half the thickness of the sea bed, in the model's unit of length.
    age
        The output of deform, which value= may then use as `age`.
    px
        Where point diffractors lie along x, in the model's unit of length.
    pz
        The depths of those diffractors, in the model's unit of length.
    excess
        What a diffractor adds at its centre, in the unit of value=.
    radius
        The distance at which a diffractor has fallen to 1/e, in the model's unit of length.

    Examples
    --------
    rsf 'math n1=61 d1=10 n2=81 d2=10 output=x1 | strata thickness=50' > beds.rsf
    rsf sediment value='1800+0.6*depth+100*beds' seabed=100+x/20 < beds.rsf > velocity.rsf
    """
    if len(px) != len(pz):
        raise RsfError(f"px= has {len(px)} diffractors, and pz= {len(pz)}")
    grid = _Grid(beds)
    x, z = grid.variables["x"], grid.variables["z"]
    depth = z - grid.formula("seabed", seabed)
    grid.variables |= {"depth": depth, "beds": grid.samples} | ({"age": grid.like(age, "age")} if age else {})
    model = water + _smooth_step(depth, edge) * (grid.formula("value", value) - water)
    for at, deep in zip(px, pz, strict=True):
        model = model + excess * np.exp(-(((z - deep) / radius) ** 2) - ((x - at) / radius) ** 2)
    return grid.cube(model)


@program(check=_checking(top=_ALONG, base=_ALONG))
def body(model: Cube, *, top: str, base: str, edge: Positive = 8.0) -> Cube:
    """Outline a body, such as salt, on the input's grid: 1 between its top and its base, and 0 outside.

    Parameters
    ----------
    top
        The depth of its top in the model's unit of length, as a formula of x. The body ends where this passes its base.
    base
        The depth of its base in the model's unit of length, as a formula of x.
    edge
        Half the thickness of its boundary, in the model's unit of length.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=1800+x1 > sediments.rsf
    rsf body top='200+(x-400)^2/300' base=450 < sediments.rsf > salt.rsf
    """
    grid = _Grid(model)
    z = grid.variables["z"]
    return grid.cube(
        _smooth_step(z - grid.formula("top", top), edge) * _smooth_step(grid.formula("base", base) - z, edge)
    )


def _check_embed(values: Values) -> None:
    if ("value" in values) == ("filling" in values):
        raise RsfError("give either value= or filling=")


@program(check=_check_embed)
def embed(model: Cube, *, body: SmoothField, value: float | None = None, filling: SmoothField | None = None) -> Cube:
    """Put a body into a model.

    Parameters
    ----------
    body
        Its outline on the model's grid, from 0 outside to 1 inside, as the program body makes it.
    value
        The body's value, such as its velocity, in the unit of the model's samples. Give this or filling=.
    filling
        Its values at every sample, in place of value=.

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=1800+x1 > sediments.rsf
    rsf body top='200+(x-400)^2/300' base=450 < sediments.rsf > salt.rsf
    rsf embed body=salt.rsf value=4500 < sediments.rsf > velocity.rsf
    """
    grid = _Grid(model)
    inside = value if filling is None else grid.like(filling, "filling")
    return grid.cube(grid.samples + grid.like(body, "body") * (inside - grid.samples))


@program(steps=(1,))
def strata(age: Cube, *, thickness: Positive, seed: Seed = 0) -> Cube:
    """Fill a model with random beds, whose values run from −1 to 1.

    The input, depth × x, gives each sample's depth before deformation: x1 alone makes flat beds, and any
    function of x2 added to it folds or faults them.

    Parameters
    ----------
    thickness
        Mean thickness of a bed, in the model's unit of length; they vary from half of it to one and a half.
    seed
        The same seed always gives the same beds.

    Examples
    --------
    rsf 'math n1=61 d1=10 n2=81 d2=10 output=x1-x2/10 | strata thickness=50' > beds.rsf
    """
    beds = medium.strata(age.floats().astype(np.float64), thickness, abs(age.axes[0].d), seed)
    return age.with_samples(beds.astype(np.float32))
