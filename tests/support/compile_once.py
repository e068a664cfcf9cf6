"""Copied into the tests' installations. Every upgrade there compiles the same sources, so each is compiled once."""

import marshal
import os
from contextlib import suppress
from importlib.machinery import SourceFileLoader

_compile = SourceFileLoader.source_to_code
_KEPT = os.path.join(os.path.dirname(__file__), "compiled")


def _source_to_code(loader, source, *arguments, **options):
    from hashlib import sha256

    kept = os.path.join(_KEPT, sha256(source).hexdigest())
    with suppress(FileNotFoundError), open(kept, "rb") as file:
        return marshal.loads(file.read())  # an import puts its file name right
    code = _compile(loader, source, *arguments, **options)
    os.makedirs(_KEPT, exist_ok=True)
    with suppress(OSError):  # a test may have limited the size of files
        with open(f"{kept}.{os.getpid()}", "wb") as file:
            marshal.dump(code, file)
        os.replace(file.name, kept)
    return code


SourceFileLoader.source_to_code = _source_to_code
