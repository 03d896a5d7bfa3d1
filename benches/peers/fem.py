"""The peak problem by scikit-fem's P2 elements. Prints a JSON line for each mesh.

A uniform mesh is timed alone; an adaptive one with all the meshes that led to it. Measuring the
error is not timed. Run it from benches/: python -m peers.fem adaptive
"""

import argparse
import itertools
import json
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import skfem
from skfem.helpers import dot
from skfem.models.poisson import laplace

from . import cases
from .cases import Array

#: The integral of the exact solution's square.
SQUARED_NORM = np.pi / (2 * cases.GAUSSIANS["peak"][0])
#: The seconds that a solution took, its basis, and its coefficients.
Solved = tuple[float, Any, Array]


def source(x: Array) -> Array:
    return cases.source("peak", np.moveaxis(np.asarray(x), 0, -1))


def square(cells: int) -> Any:
    edge = np.linspace(-1, 1, cells + 1)
    return skfem.MeshTri.init_tensor(edge, edge)


def solve(mesh: Any) -> tuple[Any, Array]:
    """The exact solution is below 1e-100 on the boundary, so the data there is 0."""
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    values = source(basis.global_coordinates())
    load = skfem.LinearForm(lambda v, _: values * v).assemble(basis)
    return basis, skfem.solve(*skfem.condense(laplace.assemble(basis), load, D=basis.get_dofs()))


def relative_error(basis: Any, u: Array) -> float:
    @skfem.Functional
    def squared(w: Any) -> Array:
        return (w.u - cases.exact("peak", np.moveaxis(np.asarray(w.x), 0, -1))) ** 2

    total, count = 0.0, basis.mesh.nelements
    for elements in np.array_split(np.arange(count), 1 + count // 100_000):
        fine = skfem.Basis(basis.mesh, basis.elem, intorder=10, elements=elements)
        total += squared.assemble(fine, u=fine.interpolate(u))
    return float(np.sqrt(total / SQUARED_NORM))


def indicators(basis: Any, u: Array) -> Array:
    """The root of h^2 |f + Laplace u|^2 over each element plus h |jump of du/dn|^2 round it."""
    mesh, corners = basis.mesh, (np.array([[0.0, 1, 0], [0, 0, 1]]), np.full(3, 1 / 6))
    # The gradient is linear on an element, so its values at the corners give its divergence.
    slopes = skfem.Basis(mesh, basis.elem, quadrature=corners).interpolate(u).grad
    hats = skfem.Basis(mesh, skfem.ElementTriP1(), quadrature=corners).basis
    laplacian = sum((slopes[..., k] * hats[k][0].grad[..., k]).sum(0) for k in range(3))
    inside = skfem.Functional(lambda w: (w.h * (source(w.x) + np.c_[laplacian])) ** 2)
    sides = [skfem.InteriorFacetBasis(mesh, basis.elem, side=side) for side in (0, 1)]
    jump = sides[0].interpolate(u).grad - sides[1].interpolate(u).grad
    edges = np.zeros(mesh.facets.shape[1])
    edges[sides[0].find] = skfem.Functional(lambda w: w.h * dot(jump, w.n) ** 2).elemental(sides[0])
    return np.sqrt(inside.elemental(basis) + 0.5 * edges[mesh.t2f].sum(0))


def uniform() -> Iterator[Solved]:
    for level in itertools.count(10):
        start = time.perf_counter()
        basis, u = solve(square(round(2 ** (level / 2))))
        yield time.perf_counter() - start, basis, u


def adaptive() -> Iterator[Solved]:
    seconds, start, mesh = 0.0, time.perf_counter(), square(16)
    while True:
        basis, u = solve(mesh)
        seconds += time.perf_counter() - start
        yield seconds, basis, u
        start = time.perf_counter()
        mesh = mesh.refined(skfem.adaptive_theta(indicators(basis, u), theta=0.25))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", choices=["uniform", "adaptive"])
    parser.add_argument("--seconds", type=float, default=40.0, help="about the longest solve")
    parser.add_argument("--error", type=float, default=1e-6, help="stop below this error")
    arguments = parser.parse_args()
    for seconds, basis, u in uniform() if arguments.meshes == "uniform" else adaptive():
        error = relative_error(basis, u)
        print(json.dumps({"seconds": seconds, "error": error, "size": len(u)}), flush=True)
        # The next mesh takes about three times as long.
        if 3 * seconds > arguments.seconds or error < arguments.error:
            break


if __name__ == "__main__":
    main()
