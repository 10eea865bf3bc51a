"""The imports and the string literals of a Python text.

They are the only evidence of what a script needs before its first run, which is when steps are put in order and shared
results are looked up. What the script really opens is recorded as it runs, by `rsf_py.workflow.build.watching`.
"""

import ast
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from rsf_py.core.sources.names import UNKNOWN

_WRITERS = ("save", "savefig", "savetxt", "savez", "savez_compressed", "to_csv", "tofile", "FileHandler")
_RUNNERS = ("Popen", "call", "check_call", "check_output", "getoutput", "popen", "run", "system")
_LISTERS = {"listdir": "*", "scandir": "*", "iterdir": "*", "walk": "**", "glob": "", "rglob": "**"}
_PLACEHOLDER = re.compile(r"%[-\d.]*[a-z]|\{[^{}]*\}")


@dataclass
class Mentions:
    """What one Python text mentions. In a literal, UNKNOWN stands for each part that is filled in as it runs."""

    # A relative import keeps its dots, and `from a import b` gives both a and a.b.
    imports: set[str] = field(default_factory=set)
    literals: set[str] = field(default_factory=set)  # each may name a file or a folder
    written: set[str] = field(default_factory=set)  # literals that occur only as the name of a file to write
    commands: set[str] = field(default_factory=set)  # literals that are given to subprocess or os.system
    variables: set[str] = field(default_factory=set)  # literals that may name an environment variable
    extends_path: bool = False  # whether it may add folders to sys.path


@cache
def mentions_in(source: bytes, program: str = "") -> Mentions:
    """Return what a text mentions. If `program` names a function, the file's other programs are left out."""
    body = _statements(source)
    nodes = [node for statement in (_for_program(body, program) if program else body) for node in ast.walk(statement)]
    mentions, constants, outputs = Mentions(), _string_constants(nodes), set[ast.AST]()
    passed_over = set[ast.AST]()
    for node in nodes:
        match node:
            case ast.Import(names=names):
                mentions.imports |= {alias.name for alias in names}
            case ast.ImportFrom(module=module, names=names, level=level):
                package = "." * level + (module or "")
                mentions.imports |= {package, *(f"{package}{'.' * bool(module)}{alias.name}" for alias in names)}
                mentions.extends_path |= module == "sys" and any(alias.name == "path" for alias in names)
            case ast.Attribute(attr="addsitedir") | ast.Attribute(value=ast.Name(id="sys" | "_sys"), attr="path"):
                mentions.extends_path = True
            case ast.Call() if pattern := _pattern_listed(node, constants):
                mentions.literals.add(pattern)
                passed_over.update(node.args)
            case ast.Call(args=[first, *_]):
                if _name_of(node.func) in ("import_module", "__import__", "run_module"):
                    mentions.imports.add(_text(first, constants).replace(UNKNOWN, "*"))
                elif _name_of(node.func) in _RUNNERS:
                    words = first.elts if isinstance(first, ast.List | ast.Tuple) else [first]
                    texts = ("python" if _name_of(word) == "executable" else _text(word, constants) for word in words)
                    mentions.commands.add(" ".join(texts))
                elif output := _file_written(node):
                    outputs.update(ast.walk(output))
    # A constant counts where it is used, so that one that is only written to is no input.
    used = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    passed_over |= {constants[name] for name in used & constants.keys()}
    for node in nodes:
        if node not in passed_over and not isinstance(getattr(node, "ctx", None), ast.Store):
            text = _text(node, constants)
            (mentions.written if node in outputs else mentions.literals).update({text, _PLACEHOLDER.sub(UNKNOWN, text)})
    mentions.written -= mentions.literals
    if not {"environ", "getenv", "expandvars"}.isdisjoint(map(_name_of, nodes)):
        mentions.variables = {text for text in mentions.literals if text.isidentifier()}
        mentions.variables |= {name for text in mentions.literals for name in re.findall(r"\$\{?(\w+)", text)}
    return mentions


def _text(node: ast.AST, constants: Mapping[str, ast.Constant]) -> str:
    """Return the text of a literal, also of one that is written in pieces, as an f-string or with +."""
    pieces, waiting = [], [node]
    while waiting:
        match waiting.pop():
            case ast.Constant(value=str() as text):
                pieces.append(text)
            case ast.Name(id=name) if name in constants:
                waiting.append(constants[name])
            case ast.JoinedStr(values=parts):
                waiting += reversed(parts)
            case ast.FormattedValue(value=inner):
                waiting.append(inner)
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                waiting += [right, left]
            case _:
                pieces.append(UNKNOWN)
    return "".join(pieces)


def _string_constants(nodes: list[ast.AST]) -> dict[str, ast.Constant]:
    """Return the string literals that are assigned to a name which is never assigned again."""
    stores = Counter(node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    return {
        target.id: node.value
        for node in nodes
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(node.value, ast.Constant)
        for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
        if isinstance(target, ast.Name) and stores[target.id] == 1 and isinstance(node.value.value, str)
    }


def _name_of(node: ast.AST) -> str:
    """Return the last part of a dotted or imported name, and nothing for any other node."""
    return getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "name", None) or ""


def _pattern_listed(call: ast.Call, constants: Mapping[str, ast.Constant]) -> str:
    """Return a pattern for the files that a call lists, if its folder is spelt out, as in Path("a").glob("*.rsf")."""
    if (name := _name_of(call.func)) not in _LISTERS:
        return ""
    if name in ("iterdir", "glob", "rglob"):  # These are methods of a Path.
        folders, patterns = getattr(getattr(call.func, "value", None), "args", []), call.args[:1]
    else:
        folders, patterns = call.args[:1], []
    parts = [*(_text(part, constants) for part in folders), _LISTERS[name], *(_text(p, constants) for p in patterns)]
    return "/".join(filter(None, parts)) if folders and UNKNOWN not in parts else ""


def _file_written(call: ast.Call) -> ast.AST | None:
    """Return the expression for the file that a call plainly writes."""
    name = _name_of(call.func)
    if name in ("write_text", "write_bytes") and isinstance(call.func, ast.Attribute):
        return call.func.value
    modes = [*call.args[1:2], *(keyword.value for keyword in call.keywords if keyword.arg == "mode")]
    opens_to_write = name == "open" and any(re.fullmatch("[wax][bt]?", _text(mode, {})) for mode in modes)
    # A stream's `write` is given only the content, while ours takes a name and a cube.
    return call.args[0] if opens_to_write or name in _WRITERS or (name == "write" and call.args[1:]) else None


def _statements(source: bytes) -> list[ast.stmt]:
    """Parse a script. One for another version of Python is parsed line by line, as far as that goes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
            return ast.parse(source).body
        statements: list[ast.stmt] = []
        for line in source.splitlines():
            with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
                statements += ast.parse(line.strip()).body
        return statements


def _for_program(body: list[ast.stmt], program: str) -> list[ast.stmt]:
    """Drop the functions of the file's other programs, unless this program calls them."""
    others = {
        statement.name: statement
        for statement in body
        if isinstance(statement, ast.FunctionDef)
        and statement.name != program
        and any(re.match(r"(\w+\.)?program\b", ast.unparse(decorator)) for decorator in statement.decorator_list)
    }
    kept = [statement for statement in body if statement not in others.values()]
    for statement in kept:  # The list grows by the programs that are called.
        kept += [others.pop(n.id) for n in ast.walk(statement) if isinstance(n, ast.Name) and n.id in others]
    return kept
