"""The three ways to match a program: reword its parameters, run another version of it, or say that it differs."""

import importlib
import pkgutil
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

from rsf_py.core.importing import importing
from rsf_py.madagascar.plots import PLOTS
from rsf_py.programs.catalogue import our_program
from rsf_py.programs.definition.program import Program

F = TypeVar("F", bound=Callable[..., Any])
Words = dict[str, str]  # a command's values as text, by their keys, without those of a par= file


@dataclass
class Match:
    reword: Callable[[Words], Words] | None = None
    version: Program | None = None
    differs: Callable[[Words], bool] | None = None


_OF_PICTURES = ("plots", "rasters")
_MATCHES: dict[str, Match] = defaultdict(Match)


def rewording(*names: str) -> Callable[[Callable[[Words], Words]], Callable[[Words], Words]]:
    """Register a function that turns a command's values into those with which our program does as Madagascar's."""

    def register(function: Callable[[Words], Words]) -> Callable[[Words], Words]:
        for name in names:
            _MATCHES[name].reword = function
        return function

    return register


def version(name: str, **options: Any) -> Callable[[F], F]:
    """Register a function to run in place of our program.

    It is written as a program is. It keeps that program's options of `@program`, except for those given here.
    """

    def register(function: F) -> F:
        _MATCHES[name].version = replace(our_program(name), function=function, **options)
        return function

    return register


def differs(name: str, when: Callable[[Words], bool] = lambda words: True) -> None:
    """Declare that the result is still more than 0.1% from Madagascar's, so that a project gets a notice."""
    _MATCHES[name].differs = when


def match_of(name: str) -> Match:
    _load_entries(name in (*PLOTS, "Overlay"))
    return _MATCHES.get(name, Match())


@cache
def _load_entries(of_pictures: bool) -> None:
    """Import the entries. With Madagascar installed, a project needs only those of the pictures."""
    modules = (module.name for module in pkgutil.iter_modules(importlib.import_module(__package__).__path__))
    with importing():
        for name in _OF_PICTURES if of_pictures else modules:
            importlib.import_module(f"{__package__}.{name}")
