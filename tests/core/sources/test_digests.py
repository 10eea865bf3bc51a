import ast

from rsf_py.core.sources import digests as sources
from rsf_py.programs.catalogue import all_programs
from tests.helpers import ROOT, succeed


def test_the_patterns_find_every_import_that_the_parser_does():
    for path in (ROOT / "rsf_py").rglob("*.py"):
        parsed = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                parsed |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                parsed |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        assert sources._imports(path.read_text()) == parsed, path


def test_the_pattern_finds_each_program_whole():
    for path in (ROOT / "rsf_py" / "programs").rglob("*.py"):
        text = path.read_text()
        functions = [node for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]
        programs = [
            node for node in functions if any(ast.unparse(d).startswith("program(") for d in node.decorator_list)
        ]
        found = [ast.dump(ast.parse(match[0])) for match in sources._PROGRAM.finditer(text)]
        assert found == [ast.dump(ast.Module([node], [])) for node in programs], path


def test_a_program_uses_its_own_method_and_no_other():
    def used(name):
        function = all_programs()[name].function
        return set(sources.program_digests(function.__module__, function.__name__))

    assert {"rsf_py.methods.crs.semblance", "rsf_py._kernels.simd", "numba"} <= used("crs")
    assert "rsf_py.waves.rays.tracing" in used("raymod") - used("crs")
    assert {"matplotlib", "rsf_py.plot.render"} <= used("pen") - used("grey") - used("Overlay")
    assert "rsf_py.methods.crs.optimisation" not in used("cmpscan")


def test_reading_the_programs_imports_nothing_heavy():
    code = "import sys, rsf_py.cli.command as c; [p.signature for p in c.all_programs().values()]; print(*sys.modules)"
    assert not {"numba", "scipy", "matplotlib", "segyio", "SCons"} & set(succeed(f"python -c '{code}'").split())
