"""peclet-flow, a cut-cell solver that marches to the steady state, in a periodic unit cube.

Usage: `SCRIPT spheres CELLS RADIUS X Y Z` for one sphere, or `SCRIPT rock CELLS FILE` for raw
voxels in which 0 is pore. It prints its answer and the time as JSON. With no arguments it only
tests its imports.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from peclet.flow import Solver
from scipy.ndimage import distance_transform_edt

# In units of L²/ν. On 32³ cells this is 16 h²/ν, which took the fewest steps of 4, 8, 16 and 32.
SPHERES_TIME_STEP = 1 / 64

# In units of h²/ν.
ROCK_TIME_STEP = 3

# The march corrects what the inner solves leave, so they need not reach their default of 1e-8.
INNER_TOLERANCE = 0.1

# At this relative change of the velocity in one step, the mean velocity is within about 0.1% of
# its steady value. `march_to_steady` would take further steps to certify that.
STEADY = 1e-3

MOST_STEPS = 2000


def mean_velocity(distance: NDArray[np.float64], time_step: float) -> float:
    """The Stokes flow of unit viscosity under a unit force along x, averaged over the cube.

    `distance` is that from each cell's centre to the solid, and is negative inside it.
    """
    solver = Solver(distance.shape, extent=(1.0, 1.0, 1.0))
    solver.set_rho(1.0)
    solver.set_mu(1.0)
    solver.set_dt(time_step)
    solver.set_body_force((1.0, 0.0, 0.0))
    solver.set_advection(False)
    solver.set_pressure_multigrid(True, levels=5)
    solver.set_pressure_pcg(True, rtol=INNER_TOLERANCE)
    solver.set_velocity_residual_tolerance(INNER_TOLERANCE / 10)
    solver.set_solid(np.asfortranarray(distance), cutcell_pressure=True)

    march = solver.diagnostics.anderson_accelerator(window=5)
    for _ in range(MOST_STEPS):
        march.step(True)
        if march.residual <= STEADY:
            # Weighting each face by its open share gives the flux, and the smaller error.
            return float((solver.get_u() * solver.get_ox()).mean())
    raise RuntimeError(f"the flow is not steady after {MOST_STEPS} steps")


def spheres(cells: int, radius: float, centre: list[float]) -> dict[str, float]:
    """Times one solve, from the geometry to the mean velocity."""
    started = time.perf_counter()
    axes = np.meshgrid(
        *[(np.arange(cells) + 0.5) / cells] * 3, indexing="ij", sparse=True
    )
    # The distance is that to the nearest periodic image of the sphere.
    x, y, z = ((axis - at + 0.5) % 1.0 - 0.5 for axis, at in zip(axes, centre))
    velocity = mean_velocity(np.sqrt(x**2 + y**2 + z**2) - radius, SPHERES_TIME_STEP)
    return {"mean_velocity": velocity, "seconds": time.perf_counter() - started}


def rock(cells: int, file: Path) -> dict[str, float]:
    """Times one solve, from the distances to the permeability in squared voxels."""
    is_pore = np.fromfile(file, dtype=np.uint8).reshape((cells,) * 3).T == 0
    # Only the distances beside a wall matter, so a thin rim of periodic images is enough.
    rim = 4
    wrapped = np.pad(is_pore, rim, mode="wrap")
    to_solid, to_pore = (
        distance_transform_edt(wrapped),
        distance_transform_edt(~wrapped),
    )
    distance = np.where(wrapped, to_solid - 0.5, 0.5 - to_pore)[
        rim:-rim, rim:-rim, rim:-rim
    ]
    started = time.perf_counter()
    velocity = mean_velocity(distance / cells, ROCK_TIME_STEP / cells**2)
    return {
        "permeability": velocity * cells**2,
        "seconds": time.perf_counter() - started,
    }


def main() -> None:
    """Solves the case that the arguments name."""
    case, cells, *rest = sys.argv[1:]
    if case == "rock":
        answer = rock(int(cells), Path(rest[0]))
    else:
        radius, *centre = map(float, rest)
        answer = spheres(int(cells), radius, centre)
    print(json.dumps(answer))


if __name__ == "__main__" and len(sys.argv) > 1:
    main()
