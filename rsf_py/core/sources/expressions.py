"""The text or the path that a Python expression stands for, as far as that can be told without running it."""

import ast
import os
import re
from collections import Counter

from rsf_py.core.sources.names import UNKNOWN

_UNCHANGED = ("str", "fspath", "abspath", "absolute", "normpath", "expanduser", "as_posix")
_JOINING = ("Path", "PurePath", "PosixPath", "join", "joinpath")
_DEEPEST = 30


def called(call: ast.Call) -> str:
    """The last part of the function's name."""
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


class Evaluator:
    """`file` is the script's name, and `real_file` the same with links followed."""

    def __init__(self, nodes: list[ast.AST], file: str, real_file: str) -> None:
        self._file, self._real_file = file, real_file
        self._known: dict[ast.AST, str] = {}
        stores = Counter(node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
        self.constants = {
            target.id: node.value
            for node in nodes
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value
            for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
            if isinstance(target, ast.Name) and stores[target.id] == 1
        }

    def text(self, node: ast.AST, depth: int = 0) -> str:
        if node not in self._known:
            self._known[node] = UNKNOWN  # for a name that is defined by itself
            if depth < _DEEPEST:
                self._known[node] = self._evaluate(node, depth + 1)[:10000]
        return self._known[node]

    def _evaluate(self, node: ast.AST, depth: int) -> str:
        match node:
            case ast.Constant(value=str() as value):
                return value
            case ast.Name(id="__file__") | ast.Subscript(value=ast.Attribute(attr="argv"), slice=ast.Constant(value=0)):
                return self._file
            case ast.Name(id=name) if name in self.constants:
                return self.text(self.constants[name], depth)
            case ast.JoinedStr(values=parts):
                return "".join(self.text(part, depth) for part in parts)
            case ast.FormattedValue(value=inner):
                return self.text(inner, depth)
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                return os.path.join(self.text(left, depth), self.text(right, depth))
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                return self.text(left, depth) + self.text(right, depth)
            case ast.BinOp(left=left, op=ast.Mod()):
                return re.sub(r"%[-\d.]*[a-z]", UNKNOWN, self.text(left, depth))
            case ast.Attribute(attr="pardir"):
                return ".."
            case ast.Attribute(value=path, attr="parent"):
                return _above(self.text(path, depth))
            case ast.Subscript(value=ast.Attribute(value=path, attr="parents"), slice=ast.Constant(value=int() as up)):
                return _above(self.text(path, depth), min(up, _DEEPEST) + 1)
            case ast.Call():
                return self._call(node, depth)
        return UNKNOWN

    def _call(self, call: ast.Call, depth: int) -> str:
        name, given = called(call), [self.text(argument, depth) for argument in call.args]
        owner = self.text(call.func.value, depth) if isinstance(call.func, ast.Attribute) else UNKNOWN
        subject = given[0] if given else owner
        if name in _UNCHANGED:
            return subject
        if name in ("resolve", "realpath"):
            return self._real_file if subject == self._file else subject
        if name in ("cwd", "getcwd"):
            return "."
        if name in _JOINING:
            return os.path.join(owner if name == "joinpath" else "", *given) or "."
        if name == "dirname":
            return _above(subject)
        if name == "with_name":
            return os.path.join(_above(owner), subject)
        if name == "with_suffix":
            return os.path.splitext(owner)[0] + subject
        if name == "format":
            return re.sub(r"\{.*?\}", UNKNOWN, owner)
        if name in ("glob", "rglob") and owner != UNKNOWN:
            return os.path.join(owner, "**" * (name == "rglob"), subject)
        if name in ("listdir", "scandir", "iterdir", "walk"):
            return os.path.join(subject, "**" if name == "walk" else "*")
        return UNKNOWN


def _above(path: str, levels: int = 1) -> str:
    return UNKNOWN if UNKNOWN in path else os.path.normpath(os.path.join(path, *[".."] * levels))
