//! Whether a point lies in the closure of a domain.

use super::volume::for_unit_points;
use super::{Domain, Geometry};

impl Domain {
    /// Whether `x` lies in the domain or on its boundary, allowing for rounding. A slit is
    /// boundary. A point with a NaN, or with other than d coordinates, lies in no domain.
    pub fn contains(&self, x: &[f64]) -> bool {
        let Geometry { tree, shapes, bounds, tolerance, .. } = &*self.0;
        if x.len() != self.dim() || !bounds.holds(x, *tolerance) {
            return false;
        }
        if let [shape] = &shapes[..] {
            return shape.holds(x) || shape.borders(x, *tolerance);
        }
        let mut bordering = shapes.iter().filter(|shape| shape.borders(x, *tolerance));
        match (bordering.next(), bordering.next()) {
            (None, _) => tree.holds(x),
            (Some(shape), None) => [true, false].iter().any(|&is| tree.holds_given(x, shape, is)),
            // The outline knows cusps too, which are thinner than any probe.
            _ => self.is_on_outline(x) || self.has_interior_near(x),
        }
    }

    /// Where boundaries meet, logic cannot tell an edge from one that was cut away: look around.
    fn has_interior_near(&self, x: &[f64]) -> bool {
        let Geometry { tree, bounds, tolerance, .. } = &*self.0;
        let mut probe = x.to_vec();
        let mut found = false;
        for_unit_points(256, x.len(), |unit| {
            for (i, (lo, hi)) in bounds.sides().enumerate() {
                // Staying in the bounding box finds its corners in any dimension.
                let moved = x[i] + 64.0 * tolerance * (unit[i] - 0.5);
                probe[i] = moved.max(lo + tolerance).min(hi - tolerance);
            }
            let is_clear = || !self.0.shapes.iter().any(|s| s.borders(&probe, 0.25 * tolerance));
            found = tree.holds(&probe) && is_clear();
            !found
        });
        found
    }
}
