"""peclet-flow, a cut-cell solver that marches to the steady state, on an array of spheres.

Usage: `SCRIPT CELLS RADIUS X Y Z`, for one sphere in a periodic unit cube. It prints the mean
velocity and the time as JSON. With no arguments it only tests its imports.
"""

import json
import sys
import time

import numpy as np
from peclet.flow import Solver

# In units of L²/ν. On 32³ cells this is 16 h²/ν, which took the fewest steps of 4, 8, 16 and 32.
TIME_STEP = 1 / 64

# The march corrects what the inner solves leave, so they need not reach their default of 1e-8.
INNER_TOLERANCE = 0.1

# At this relative change of the velocity in one step, the mean velocity is within about 0.1% of
# its steady value. `march_to_steady` would take further steps to certify that.
STEADY = 1e-3

MOST_STEPS = 200


def mean_velocity(cells: int, radius: float, centre: list[float]) -> float:
    """The Stokes flow of unit viscosity under a unit force along x, averaged over the cube."""
    solver = Solver((cells, cells, cells), extent=(1.0, 1.0, 1.0))
    solver.set_rho(1.0)
    solver.set_mu(1.0)
    solver.set_dt(TIME_STEP)
    solver.set_body_force((1.0, 0.0, 0.0))
    solver.set_advection(False)
    solver.set_pressure_multigrid(True, levels=5)
    solver.set_pressure_pcg(True, rtol=INNER_TOLERANCE)
    solver.set_velocity_residual_tolerance(INNER_TOLERANCE / 10)

    axes = np.meshgrid(*solver.cell_centers(), indexing="ij", sparse=True)
    # The distance is that to the nearest periodic image of the sphere.
    x, y, z = ((axis - at + 0.5) % 1.0 - 0.5 for axis, at in zip(axes, centre))
    distance = np.sqrt(x**2 + y**2 + z**2) - radius
    solver.set_solid(np.asfortranarray(distance), cutcell_pressure=True)

    march = solver.diagnostics.anderson_accelerator(window=5)
    for _ in range(MOST_STEPS):
        march.step(True)
        if march.residual <= STEADY:
            # Weighting each face by its open share gives the flux, and the smaller error.
            return float((solver.get_u() * solver.get_ox()).mean())
    raise RuntimeError(f"the flow is not steady after {MOST_STEPS} steps")


def main() -> None:
    """Times one solve, from the geometry to the mean velocity."""
    cells = int(sys.argv[1])
    radius, *centre = map(float, sys.argv[2:])
    started = time.perf_counter()
    velocity = mean_velocity(cells, radius, centre)
    seconds = time.perf_counter() - started
    print(json.dumps({"mean_velocity": velocity, "seconds": seconds}))


if __name__ == "__main__" and len(sys.argv) > 1:
    main()
