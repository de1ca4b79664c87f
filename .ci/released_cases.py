"""Solves the release's case files with the released command and today's, and compares the fluxes.

Usage: released_cases.py RELEASED_COMMAND CURRENT_COMMAND FOLDER_OF_CASES
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

# The grid does not fit these cases' surfaces, so a better scheme may change their fluxes.
STAIRCASES = {"cross-flow-filter", "dunes", "pellet-3d", "rock-image"}

# Each solve is accurate to about 1e-6 of the largest flux.
TOLERANCE = 1e-5


def fluxes(command: str, case: Path) -> dict[str, float]:
    """Raises an error unless the solve converges."""
    with tempfile.TemporaryDirectory() as out:
        arguments = [command, "solve", str(case), "--json", "--out", out]
        summary = json.loads(subprocess.check_output(arguments))
    return dict(summary["flux"])


released, current, folder = sys.argv[1:]
cases = sorted(Path(folder).glob("*.toml"))
if not {case.stem for case in cases} > STAIRCASES:
    sys.exit(f"the release's cases are not in {folder}")
for case in cases:
    new = fluxes(current, case)
    if case.stem in STAIRCASES:
        print(f"{case.stem}: converged")
        continue
    old = fluxes(released, case)
    changes = [abs(new[name] - old[name]) for name in old]
    change = max(changes) / max(map(abs, old.values()))
    print(f"{case.stem}: the fluxes differ by {change:.0e} of the largest")
    if not change <= TOLERANCE:
        sys.exit(f"{case.stem}: the release gave {old}, and today's command {new}")
