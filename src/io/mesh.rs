//! Cells that fill a domain of up to three dimensions, for drawing.

use std::collections::HashMap;

use crate::Domain;

/// The cells along each axis of the bounding box, by dimension.
const SIDE: [usize; 3] = [1024, 200, 40];
/// The corners of a line, a quadrilateral and a hexahedron in VTK's order. Bit i is axis i.
const CORNERS: [usize; 8] = [0b000, 0b001, 0b011, 0b010, 0b100, 0b101, 0b111, 0b110];

#[derive(Default)]
pub(super) struct Mesh {
    /// N × d, one point after another. All lie in the domain or on its boundary.
    pub points: Vec<f64>,
    /// 2ᵈ points for each cell.
    pub cells: Vec<usize>,
}

impl Mesh {
    /// The cells of a grid whose centres lie in the domain. Corners outside it are drawn in to its
    /// boundary, so that a curved one is not a staircase.
    pub(super) fn new(domain: &Domain) -> Self {
        let (dim, side) = (domain.dim(), SIDE[domain.dim() - 1]);
        let place = |index: [usize; 3], shift: f64| -> Vec<f64> {
            let share = |i: usize| (index[i] as f64 + shift) / side as f64;
            let mix = |i| (1.0 - share(i)) * domain.lower()[i] + share(i) * domain.upper()[i];
            (0..dim).map(mix).collect()
        };
        let (mut mesh, mut numbers) = (Self::default(), HashMap::new());
        for cell in 0..side.pow(dim as u32) {
            let index = [cell % side, cell / side % side, cell / side / side];
            let centre = place(index, 0.5);
            if !domain.contains(&centre) {
                continue;
            }
            for corner in &CORNERS[..1 << dim] {
                let index = [0, 1, 2].map(|i| index[i] + (corner >> i & 1));
                let number = numbers.entry(index).or_insert_with(|| {
                    mesh.points.extend(last_inside(domain, centre.clone(), place(index, 0.0)));
                    mesh.points.len() / dim - 1
                });
                mesh.cells.push(*number);
            }
        }
        mesh
    }
}

/// `far` if the domain holds it, or else where the way to it from `near` leaves, by bisection.
fn last_inside(domain: &Domain, mut near: Vec<f64>, mut far: Vec<f64>) -> Vec<f64> {
    if domain.contains(&far) {
        return far;
    }
    for _ in 0..20 {
        let middle: Vec<_> = near.iter().zip(&far).map(|(a, b)| a.midpoint(*b)).collect();
        if domain.contains(&middle) { near = middle } else { far = middle }
    }
    near
}
