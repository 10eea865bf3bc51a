"""Reading `par=` files, which hold `key=value` words as a header does."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from rsf_py.core.errors import RsfError, about, warn
from rsf_py.formats.header import assignments, encoding_warnings, require_only_assignments
from rsf_py.formats.text import decode

LARGEST, DEEPEST = 1 << 20, 8  # bytes; files within files


def expanded(
    words: Sequence[str],
    folder: Path,
    wanted: Callable[[Path], bool],
    say: Callable[[str], None] = warn,
    depth: int = 0,
) -> Iterator[str]:
    """Yield the words, with the contents of each `par=` file in its place.

    A file is read only if `wanted(path)` is true, and `say` receives the warnings.
    """
    for word in words:
        if not word.startswith("par="):
            yield word
        elif wanted(path := Path(word[4:])):
            with about(word):
                if depth == DEEPEST:
                    raise RsfError(f"par= files lie more than {DEEPEST} deep within one another")
                with open(folder / path, "rb") as file:
                    raw = file.read(LARGEST + 1)
                if len(raw) > LARGEST or b"\0\0\0" in raw:
                    raise RsfError(f"it must be text, of at most {LARGEST >> 20} MB")
                file_words = [f"{key}={value}" for key, value in assignments(decode(raw), strict=True)]
                require_only_assignments(decode(raw))
                for doubt in encoding_warnings(raw):
                    say(f"{word}: {doubt}")
                yield from expanded(file_words, folder, wanted, say, depth + 1)
