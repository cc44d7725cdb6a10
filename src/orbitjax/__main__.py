"""The command as a process of its own, which may tune the garbage collector as a library may not."""

import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at Python's own 700, collecting slows the imports and the readers


def run() -> int:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from orbitjax.cli import main

    code = main()
    gc.freeze()  # the last collections would take a tenth of a short fit's time, and the files are closed
    return code


if __name__ == "__main__":
    sys.exit(run())
