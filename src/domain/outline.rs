//! The boundary of a domain in the plane, as stretches of lines and circles.

use std::f64::consts::TAU;
use std::ops::Range;

use super::crossing::{crossings, nearest};
use super::plane::{dot, minus, norm};
use super::runs::OFF_CENTRE;
use super::surface::Owner;
use super::{Domain, Facing, Patch, Sheet, runs};

/// A range of a curve's parameter, all of which is boundary.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub(crate) sheet: Sheet,
    pub(crate) range: Range<f64>,
    pub(crate) facing: Facing,
}

impl Domain {
    /// The whole boundary in 2-D, and nothing in other dimensions.
    pub(crate) fn outline(&self) -> &[Stretch] {
        self.0.outline.get_or_init(|| {
            let sheets = if self.dim() == 2 { self.sheets() } else { Vec::new() };
            sheets.iter().flat_map(|sheet| self.stretches(sheet, &sheets)).collect()
        })
    }

    /// The ends of each cut: the slits that were given, less what lies outside the domain.
    pub(crate) fn slits(&self) -> Vec<([f64; 2], [f64; 2])> {
        let ends = |Stretch { sheet, range, .. }: &Stretch| {
            let Owner::Slit(k) = sheet.owner else { return None };
            // Of the two faces, the one that runs as the slit was given.
            let slit = sheet.patch.segment().filter(|&face| face == self.0.slits[k])?;
            Some((slit.at(range.start), slit.at(range.end)))
        };
        self.outline().iter().filter_map(ends).collect()
    }

    /// Whether a line or a circle of the outline passes through `x`, up to rounding.
    pub(super) fn is_on_outline(&self, x: &[f64]) -> bool {
        self.outline().iter().any(|Stretch { sheet, range, .. }| {
            let x = [x[0], x[1]];
            let Some(nearest) = nearest(&sheet.patch, x) else { return false };
            let is_at = |t: f64| norm(minus(sheet.patch.along(t).0, x)) <= self.tolerance();
            (range.contains(&nearest) && is_at(nearest)) || is_at(range.start) || is_at(range.end)
        })
    }

    pub(super) fn last_slit_cuts(&self) -> bool {
        let sheets = self.sheets();
        sheets.last().is_some_and(|face| !self.stretches(face, &sheets).is_empty())
    }

    /// Splits `sheet` where others meet it, and keeps what is boundary.
    fn stretches(&self, sheet: &Sheet, all: &[Sheet]) -> Vec<Stretch> {
        let least = 4.0 * self.tolerance() / sheet.patch.along(OFF_CENTRE).2;
        let facing = |t: &f64| {
            let (x, n, _) = sheet.patch.along(*t);
            self.facing(sheet, &x, &n)
        };
        let has_unknown_crossings = self.has_custom_shape();
        let mut stretches: Vec<Stretch> = Vec::new();
        for between in self.cuts(sheet, all, least).windows(2) {
            let range = between[0]..between[1];
            let pieces = if has_unknown_crossings {
                runs(range, 4096, least, |batch| batch.iter().map(facing).collect())
            } else {
                vec![(
                    range.clone(),
                    facing(&(range.start + OFF_CENTRE * (range.end - range.start))),
                )]
            };
            for (range, facing) in pieces {
                let Some(facing) = facing else { continue };
                match stretches.last_mut() {
                    Some(last) if last.range.end == range.start && last.facing == facing => {
                        last.range.end = range.end;
                    }
                    _ => stretches.push(Stretch { sheet: sheet.clone(), range, facing }),
                }
            }
        }
        stretches
    }

    /// 0, the parameters at which other sheets meet `sheet`, and 1, more than `least` apart.
    fn cuts(&self, sheet: &Sheet, all: &[Sheet], least: f64) -> Vec<f64> {
        let others = all.iter().filter(|other| other.owner != sheet.owner);
        let met = others.flat_map(|other| crossings(&sheet.patch, &other.patch, self.tolerance()));
        let mut cuts: Vec<f64> = met.filter(|&t| least < t && t < 1.0 - least).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, last| *next - *last <= least);
        [&[0.0], &cuts[..], &[1.0]].concat()
    }

    /// ½ ∮ (x − lower) · n ds, for an outline of lines and circles.
    pub(super) fn area(&self) -> f64 {
        let origin = [self.lower()[0], self.lower()[1]];
        let flux = |Stretch { sheet, range, facing }: &Stretch| {
            let (x, n, speed) = sheet.patch.along(range.start);
            let turn = range.end - range.start;
            facing.sign()
                * match (&sheet.patch, sheet.owner) {
                    (_, Owner::Slit(_)) => 0.0,
                    (Patch::Sphere { ball, .. }, _) => {
                        // n = (cos θ, sin θ), so ∫ n dθ = (Δ sin θ, −Δ cos θ).
                        let change = minus(sheet.patch.along(range.end).1, n);
                        let centre = minus([ball.centre[0], ball.centre[1]], origin);
                        ball.radius
                            * (ball.radius * TAU * turn + dot(centre, [change[1], -change[0]]))
                    }
                    _ => dot(minus(x, origin), n) * speed * turn,
                }
        };
        0.5 * self.outline().iter().map(flux).sum::<f64>()
    }
}
