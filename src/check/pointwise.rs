//! The checks that need only the map's own answers at given points.

use ndarray::ArrayView2;

use super::subject::Direction::{Forward, Inverse};
use super::{Bijection, Subject, Violation};
use crate::Result;

/// How far f or f⁻¹ takes one of the N × d `points` out of the box. An image or a
/// log-determinant that is not finite is infinitely far.
///
/// # Errors
/// If there are no points, one is not in the box, or the map returns an error or arrays of the
/// wrong shape.
pub fn stays_in_box(map: &dyn Bijection, points: ArrayView2<f64>) -> Result<Violation> {
    let subject = Subject::at(map, points)?;
    let check = |property, direction| -> Result<_> {
        let (images, logs) = subject.apply(direction, points)?;
        let size = |(y, log): (_, f64)| if log.is_finite() { subject.overshoot(y) } else { log };
        Ok(Violation::worst(property, points, images.rows().into_iter().zip(logs).map(size)))
    };
    Ok(check("f(x) is in the box", Forward)?.or(check("f⁻¹(z) is in the box", Inverse)?))
}

/// The distance of f⁻¹(f(x)) from x and of f(f⁻¹(z)) from z, with the N × d `points` as both.
///
/// Rounding alone gives about ε times the largest factor by which the map shrinks a distance.
///
/// # Errors
/// As for [`stays_in_box`].
pub fn round_trip(map: &dyn Bijection, points: ArrayView2<f64>) -> Result<Violation> {
    let subject = Subject::at(map, points)?;
    let check = |property, there, back| -> Result<_> {
        let images = subject.apply(there, points)?.0;
        let returned = subject.apply(back, subject.confine(&images).view())?.0;
        let size = |row: usize| match images.row(row).iter().all(|y| y.is_finite()) {
            true => subject.distance(points.row(row), returned.row(row)),
            false => f64::INFINITY,
        };
        Ok(Violation::worst(property, points, (0..points.nrows()).map(size)))
    };
    Ok(check("f⁻¹(f(x)) = x", Forward, Inverse)?.or(check("f(f⁻¹(z)) = z", Inverse, Forward)?))
}

/// |log |det ∂f/∂x| + log |det ∂f⁻¹/∂z||, at z = f(x), for the N × d `points` x.
///
/// # Errors
/// As for [`stays_in_box`].
pub fn inverse_log_determinant(map: &dyn Bijection, points: ArrayView2<f64>) -> Result<Violation> {
    let subject = Subject::at(map, points)?;
    let (images, there) = subject.apply(Forward, points)?;
    let back = subject.apply(Inverse, subject.confine(&images).view())?.1;
    Ok(Violation::worst("the two log-determinants cancel", points, (there + back).abs()))
}
