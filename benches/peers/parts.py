"""The parts in benches/problems/parts, by NGSolve's hp elements. Run it from benches/.

    python -m peers.parts references    writes each part's table of values
    python -m peers.parts race          error against time, beside the default solver

A time of the finite elements includes the geometry and the mesh.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netgen.occ as occ
import ngsolve as ng
import numpy as np

from .cases import Array

FOLDER = Path(__file__).parent.parent / "problems" / "parts"
POINTS = 1000


@dataclass
class Part:
    """A shape whose boundaries are named, and the terms of the weak form."""

    shape: Any
    size: float
    diffusion: Any = 1
    source: float = 0
    held: Any = 0
    robin: float = 0
    #: Lame's mu and lambda, for a solid that is pulled along x on the boundary named "load".
    lame: tuple[float, float] | None = None


def rectangle(x: float, y: float, width: float, height: float) -> Any:
    return occ.MoveTo(x, y).Rectangle(width, height).Face()


def chequerboard() -> Part:
    shape = occ.Glue([rectangle(i, j, 1, 1) for i in range(4) for j in range(4)])
    shape.edges[occ.X < 1e-6].name = shape.edges[occ.X > 4 - 1e-6].name = "held"
    shape.vertices.hpref = 1
    diffusion = ng.IfPos(ng.sin(np.pi * ng.x) * ng.sin(np.pi * ng.y), 100, 1)
    return Part(shape, 0.5, diffusion, source=1, held=ng.x / 4)


def notched_plate() -> Part:
    outline = occ.MoveTo(0, 0)
    for corner in [(6, 0), (6, 2), (3.4, 2), (3, 1.2), (2.6, 2), (0, 2)]:
        outline = outline.LineTo(*corner)
    plate = outline.Close().Face()
    plate.vertices.hpref = 1
    shape = plate - occ.Circle((4.6, 0.9), 0.35).Face()
    shape.edges.Min(occ.X).name, shape.edges.Max(occ.X).name = "held", "load"
    return Part(shape, 0.5, held=(0, 0), lame=(80, 70))


def microstrip() -> Part:
    strip = rectangle(-0.6, 0.8, 1.2, 0.07)
    box = rectangle(-4, 0, 8, 4)
    strip.edges.name = box.edges.name = "held"
    strip.vertices.hpref = 1
    substrate = rectangle(-5, -1, 10, 1.8)
    shape = occ.Glue([(box - strip) * substrate, box - strip - substrate])
    inner = ng.IfPos(1 - ng.x**2, ng.IfPos((ng.y - 0.5) * (1 - ng.y), 1, 0), 0)
    return Part(shape, 0.7, ng.IfPos(0.8 - ng.y, 4.4, 1), held=inner)


def chip() -> Part:
    shape = occ.Box((0, 0, 0), (3, 2, 0.4)) + occ.Box((0.8, 0.6, 0), (1.8, 1.4, 0.9))
    shape.faces[occ.Z < 1e-6].name, shape.faces.Max(occ.Z).name = "cooled", "load"
    for edge in shape.edges:
        if (
            abs(edge.center.z - 0.4) < 1e-6
            and 0.7 < edge.center.x < 1.9
            and 0.5 < edge.center.y < 1.5
        ):
            edge.hpref = 1
            edge.vertices.hpref = 1
    return Part(shape, 0.4, robin=2)


def bead() -> Part:
    bar = occ.Box((0, 0, 0), (2, 1, 1))
    bar.faces.Min(occ.X).name = bar.faces.Max(occ.X).name = "held"
    ball = occ.Sphere((0.6, 0.45, 0.5), 0.3)
    shape = occ.Glue([bar - occ.Sphere((1.45, 0.55, 0.5), 0.25) - ball, ball])
    for solid in shape.solids:
        solid.name = "bead" if solid.mass < 0.5 else "bar"
    return Part(shape, 0.3, {"bead": 20, "bar": 1}, held=ng.x / 2)


PARTS: dict[str, Callable[[], Part]] = {
    "chequerboard": chequerboard,
    "notched-plate": notched_plate,
    "microstrip": microstrip,
    "chip": chip,
    "bead": bead,
}


def solve(name: str, order: int) -> Any:
    """Polynomials of this order, with more layers toward the corners for a higher one."""
    part = PARTS[name]()
    dim = 3 if len(part.shape.solids) else 2
    mesh = ng.Mesh(occ.OCCGeometry(part.shape, dim=dim).GenerateMesh(maxh=part.size))
    layers = {"chequerboard": 2 * order, "bead": 0}.get(name, order - 1)
    if layers:
        mesh.RefineHP(layers, 0.15)
    mesh.Curve(order)
    space = (ng.VectorH1 if part.lame else ng.H1)(mesh, order=order, dirichlet="held")
    u, v = space.TnT()
    if part.lame:
        (mu, lam), strains = part.lame, [ng.Sym(ng.grad(w)) for w in (u, v)]
        form = (2 * mu * ng.InnerProduct(*strains) + lam * ng.div(u) * ng.div(v)) * ng.dx
        load = v[0] * ng.ds("load")
    else:
        diffusion = (
            mesh.MaterialCF(part.diffusion) if isinstance(part.diffusion, dict) else part.diffusion
        )
        form = diffusion * ng.grad(u) * ng.grad(v) * ng.dx + part.robin * u * v * ng.ds("cooled")
        load = part.source * v * ng.dx + v * ng.ds("load")
    matrix, found = ng.BilinearForm(form, symmetric=True).Assemble().mat, ng.GridFunction(space)
    found.Set(ng.CF(part.held), definedon=mesh.Boundaries("held"))
    residual = ng.LinearForm(load).Assemble().vec - matrix * found.vec
    found.vec.data += matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * residual
    return found


def values(found: Any, points: Array) -> Array:
    return np.asarray(found(found.space.mesh(*points.T)))


def error(found: Array, reference: Array) -> float:
    return float(np.linalg.norm(found - reference) / np.linalg.norm(reference - reference.mean(0)))


def write_reference(name: str) -> None:
    order = 5 if name in ("chip", "bead") else 8
    coarse, fine = solve(name, order - 1), solve(name, order)
    mesh = fine.space.mesh
    corners = np.array([vertex.point for vertex in mesh.vertices])
    points = np.random.default_rng(0).uniform(
        corners.min(0), corners.max(0), (4 * POINTS, mesh.dim)
    )
    points = points.round(5)
    points = points[mesh(*points.T)["nr"] >= 0][:POINTS]
    table = values(fine, points)
    header = ",".join([*"xyz"[: mesh.dim], *"uv"[: table.shape[1]]])
    np.savetxt(
        FOLDER / f"{name}.csv", np.c_[points, table], "%.8g", ",", header=header, comments=""
    )
    print(f"{name}: one order lower differs by {error(values(coarse, points), table):.0e}")


def race(name: str) -> None:
    """Prints the default solver's run, then finite elements up to the first that is as good."""
    command: list[str | Path] = [
        sys.executable,
        FOLDER.parent.parent / "score.py",
        FOLDER / f"{name}.toml",
    ]
    line = subprocess.run(command, capture_output=True, text=True).stdout
    print(line, end="")
    words, table = line.split(), np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1)
    for order in range(2, 8):
        start = time.perf_counter()
        found = solve(name, order)
        seconds, dim = time.perf_counter() - start, found.space.mesh.dim
        reached = error(values(found, table[:, :dim]), table[:, dim:])
        print(f"     NGSolve, order {order}: error {reached:.1e} in {seconds:.2f} s", flush=True)
        if reached <= float(words[words.index("error") + 1]):
            break


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["references", "race"])
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    arguments = parser.parse_args()
    with ng.TaskManager():
        for name in arguments.parts:
            (write_reference if arguments.task == "references" else race)(name)


if __name__ == "__main__":
    main()
