"""What one Python text imports, and the files, commands and environment variables that it names."""

import ast
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from rsf_py.core.sources.expressions import Evaluator, called
from rsf_py.core.sources.names import UNKNOWN

_WRITERS = ("save", "savefig", "savetxt", "savez", "savez_compressed", "to_csv", "tofile", "write", "FileHandler")
_READERS = ("fromfile", "genfromtxt", "load", "loadtxt", "read", "read_csv")
_RUNNERS = ("Popen", "call", "check_call", "check_output", "getoutput", "popen", "run", "system")


@dataclass
class Facts:
    # A relative import keeps its dots, and `from a import b` gives both a and a.b.
    imports: set[str] = field(default_factory=set)
    texts: set[str] = field(default_factory=set)  # any may name a file or a folder
    written: set[str] = field(default_factory=set)  # those that are only seen to be written
    commands: set[str] = field(default_factory=set)
    variables: set[str] = field(default_factory=set)
    extends_path: bool = False


@cache
def facts_of(source: bytes, file: str, real_file: str, program: str = "") -> Facts:
    """Given the function of one `program`, what only the file's other programs use is left out."""
    body = _statements(source)
    nodes = [node for statement in (_for_program(body, program) if program else body) for node in ast.walk(statement)]
    facts, values, read = Facts(), Evaluator(nodes, file, real_file), set[str]()
    environments = {"environ"} | {name for name, value in values.constants.items() if _is_environment(value)}
    environments |= {node.asname or "" for node in nodes if isinstance(node, ast.alias) and node.name == "environ"}
    keys, within_a_folder = [], set[ast.AST]()
    for node in nodes:
        match node:
            case ast.Import(names=names):
                facts.imports |= {alias.name for alias in names}
            case ast.ImportFrom(module=module, names=names, level=level):
                package = "." * level + (module or "")
                facts.imports |= {package, *(f"{package}{'.' * bool(module)}{alias.name}" for alias in names)}
                facts.extends_path |= module == "sys" and any(alias.name == "path" for alias in names)
            case ast.Attribute(attr="addsitedir") | ast.Attribute(value=ast.Name(id="sys" | "_sys"), attr="path"):
                facts.extends_path = True
            case (
                ast.Subscript(value=owner, slice=key, ctx=ast.Load())
                | ast.Compare(left=key, ops=[ast.In() | ast.NotIn()], comparators=[owner])
                | ast.Call(func=ast.Attribute(value=owner, attr="get" | "pop" | "setdefault"), args=[key, *_])
            ) if _is_environment(owner, environments):
                keys.append(values.text(key))
            case ast.Call() if called(node) == "getenv":
                keys += [values.text(key) for key in (*node.args, *(own.value for own in node.keywords))[:1]]
            case ast.Call(func=ast.Attribute(attr="glob" | "rglob")) if values.text(node) != UNKNOWN:
                within_a_folder.update(node.args)
            case ast.Call():
                _note_call(node, values, facts, read)
        if isinstance(node, ast.expr) and node not in within_a_folder:
            facts.texts.add(values.text(node))
    facts.written -= read
    facts.variables |= {key for key in keys if UNKNOWN not in key}
    if any(UNKNOWN in key for key in keys):  # as in a loop, or in a function that is given the name
        facts.variables |= {text for text in facts.texts if re.fullmatch(r"[A-Z][A-Z\d_]+", text)}
    return facts


def _note_call(call: ast.Call, values: Evaluator, facts: Facts, read: set[str]) -> None:
    name, given = called(call), [values.text(argument) for argument in call.args]
    keywords = {keyword.arg: values.text(keyword.value) for keyword in call.keywords}
    owner = values.text(call.func.value) if isinstance(call.func, ast.Attribute) else UNKNOWN
    if name in ("import_module", "__import__", "run_module"):
        module, package = [*given, keywords.get("name", UNKNOWN)][0], [*given[1:], keywords.get("package", UNKNOWN)][0]
        relative = re.fullmatch(r"\.(\.*)(.*)", module)
        if relative and UNKNOWN not in package:
            module = f"{package.rsplit('.', len(relative[1]))[0]}.{relative[2]}"
        facts.imports.add(module.replace(UNKNOWN, "*"))
    elif name == "expandvars" and given:
        facts.variables.update(re.findall(r"\$\{?(\w+)", given[0]))
    elif name == "open":
        path, mode, *_ = [*[owner] * (owner != UNKNOWN), *given, keywords.get("mode", "r"), "r"]
        (facts.written if re.fullmatch("[wax][bt]?", mode) else read).add(path)
    elif name in ("write_text", "write_bytes", "read_text", "read_bytes"):
        (facts.written if name.startswith("write") else read).add(owner)
    elif name in _WRITERS + _READERS:
        # What a stream's `write` is given is its content, while ours takes a name and a cube.
        if name != "write" or len(given) > 1:
            (facts.written if name in _WRITERS else read).update(given[:1])
    elif name in _RUNNERS and given:
        words = call.args[0].elts if isinstance(call.args[0], ast.List | ast.Tuple) else call.args[:1]
        texts = ("python" if getattr(word, "attr", "") == "executable" else values.text(word) for word in words)
        facts.commands.add(" ".join(texts))


def _is_environment(node: ast.AST, names: set[str] | None = None) -> bool:
    """Also a copy of it."""
    if isinstance(node, ast.Call) and called(node) in ("copy", "dict"):
        return any(_is_environment(own, names) for own in (*node.args, getattr(node.func, "value", node.func)))
    return getattr(node, "attr", None) == "environ" or getattr(node, "id", None) in (names or {"environ"})


def _statements(source: bytes) -> list[ast.stmt]:
    """A script for another version of Python is read line by line, as far as that goes."""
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
    others = {
        statement.name: statement
        for statement in body
        if isinstance(statement, ast.FunctionDef)
        and statement.name != program
        and any(re.match(r"(\w+\.)?program\b", ast.unparse(decorator)) for decorator in statement.decorator_list)
    }
    kept = [statement for statement in body if statement not in others.values()]
    for statement in kept:  # which grows by the programs that are called
        kept += [others.pop(n.id) for n in ast.walk(statement) if isinstance(n, ast.Name) and n.id in others]
    return kept
