"""Record the pins from a release. With that commit's tree unpacked in FOLDER:

    PYTHONPATH=FOLDER/src python tests/released/record.py [CASE...]

Without names it records the cases that have no pin yet.
"""

import json
import os
import re
import sys
import tempfile
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PINS = Path(__file__).parent / "pins"


def main(names):
    os.environ["ORBITJAX_DATA"] = str(ROOT / "tests" / "no-updated-tables")  # as in the tests
    sys.path += [str(ROOT / "tests"), str(ROOT / "benchmarks")]
    from released_cases import CASES

    import orbitjax

    if Path(orbitjax.__file__).resolve().is_relative_to(ROOT):
        sys.exit("This is today's code, which cannot pin itself. Put a release's src on PYTHONPATH.")
    warnings.simplefilter("ignore", orbitjax.OrbitjaxWarning)
    for name in names or [name for name in CASES if not (PINS / f"{name}.json").exists()]:
        with tempfile.TemporaryDirectory() as folder:
            text = json.dumps(CASES[name](Path(folder)), indent=1, allow_nan=False)
        pairs_on_a_line = re.sub(r"\[\s+(\S+),\s+(\S+)\s+\]", r"[\1, \2]", text)
        (PINS / f"{name}.json").write_text(pairs_on_a_line + "\n", encoding="utf-8")
        print(name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
