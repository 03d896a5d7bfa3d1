//! More boundary points about small features on flat faces.

use super::{BoundaryPoints, BoundaryRule, Classify};
use crate::domain::WallShape;
use crate::sampling::{Focus, Sequence, substream};

impl BoundaryRule {
    /// Adds about `count` points from the `foci`, each a density along the flat face with this
    /// axis and level, to `rules` that were drawn with as many.
    ///
    /// A point from a density pₖ that gives nₖ points has the weight 1/Σₖ nₖpₖ. The rules' own
    /// density is only nearly uniform, so their weights are multiplied by its share of that sum.
    pub(crate) fn focus(
        &self,
        rules: &mut [BoundaryPoints],
        foci: &[(usize, f64, Focus)],
        (count, seed): (usize, u64),
        wanted: &[bool],
        classify: &Classify<'_>,
    ) {
        if foci.is_empty() {
            return;
        }
        let (domain, dim, each) = (&self.domain, self.domain.dim(), count.div_ceil(foci.len()));
        let measure: f64 =
            self.measures.iter().zip(wanted).filter(|part| *part.1).map(|part| part.0).sum();
        let uniform = count as f64 / measure;
        let totals = |points: &[f64]| {
            let mut totals = vec![uniform; points.len() / dim];
            for &(axis, level, ref focus) in foci {
                let densities =
                    focus.densities(domain, points).into_iter().zip(points.chunks_exact(dim));
                for (total, (density, x)) in totals.iter_mut().zip(densities) {
                    *total +=
                        f64::from(x[axis] == level) * each as f64 * density * domain.width(axis);
                }
            }
            totals
        };
        for rule in rules.iter_mut() {
            rule.weights
                .iter_mut()
                .zip(totals(&rule.points))
                .for_each(|(w, total)| *w *= uniform / total);
        }
        let (mut points, mut normals, mut x) = (Vec::new(), Vec::new(), vec![0.0; dim]);
        let walls = domain.walls(&[]);
        for (k, (axis, level, focus)) in foci.iter().enumerate() {
            let is_face = |wall: &&crate::domain::Wall| matches!(wall.shape, WallShape::Plane { axis: a, level: l } if (a, l) == (*axis, *level));
            let faces: Vec<_> = walls.iter().filter(is_face).collect();
            let units =
                Sequence::Sobol.points(substream(!seed, k as u64), each, Focus::unit_dim(dim));
            for unit in units.chunks_exact(Focus::unit_dim(dim)) {
                focus.place(domain, unit, &mut x);
                if let Some(normal) = faces.iter().find_map(|face| domain.meet(face, &mut x)) {
                    points.extend_from_slice(&x);
                    normals.extend(normal);
                }
            }
        }
        let added = points.chunks_exact(dim).zip(normals.chunks_exact(dim)).zip(totals(&points));
        for (part, ((x, normal), total)) in classify(&points, &normals).into_iter().zip(added) {
            if wanted[part] {
                rules[part].points.extend_from_slice(x);
                rules[part].normals.extend_from_slice(normal);
                rules[part].weights.push(total.recip());
            }
        }
    }
}
