//! Where lines and circles in the plane meet.

use std::f64::consts::TAU;

use super::Patch;
use super::ball::Ball;
use super::plane::{Segment, Vector, cross, minus, norm};

/// The parameters at which `other` crosses, touches, joins or leaves `patch`, up to `gap`.
/// There may be a few too many. Nothing is known of custom shapes.
pub(super) fn crossings(patch: &Patch, other: &Patch, gap: f64) -> Vec<f64> {
    match (patch, patch.segment(), other, other.segment()) {
        (_, Some(a), _, Some(b)) if a.is_far_from(b, gap) => vec![],
        (_, Some(a), _, Some(b)) => {
            let touching = [b.p, b.q].into_iter().filter(|&end| a.distance(end) <= gap);
            touching.map(|end| a.project(end)).chain(a.crossing(b)).collect()
        }
        (_, Some(line), Patch::Sphere { ball, .. }, _) => on_line(line, ball, gap),
        (Patch::Sphere { ball, .. }, _, _, Some(line)) => {
            let slack = gap / line.length();
            let within = |t: &f64| (-slack..=1.0 + slack).contains(t);
            let angle = |t: f64| bearing(minus(line.at(t), centre(ball)));
            on_line(line, ball, gap).into_iter().filter(within).map(|t| turns(angle(t))).collect()
        }
        (Patch::Sphere { ball: a, .. }, _, Patch::Sphere { ball: b, .. }, _) => {
            on_circle(a, b, gap)
        }
        _ => vec![],
    }
}

/// The parameter of the point nearest to `x` on the whole line or circle that `patch` is part of.
pub(super) fn nearest(patch: &Patch, x: Vector) -> Option<f64> {
    match patch {
        Patch::Sphere { ball, .. } => Some(turns(bearing(minus(x, centre(ball))))),
        _ => patch.segment().map(|line| line.project(x)),
    }
}

fn centre(ball: &Ball) -> Vector {
    [ball.centre[0], ball.centre[1]]
}

fn bearing(v: Vector) -> f64 {
    v[1].atan2(v[0])
}

fn turns(angle: f64) -> f64 {
    (angle / TAU).rem_euclid(1.0)
}

/// Half the chord at `distance` from the centre: 0 for a tangent, and none further out.
fn half_chord(radius: f64, distance: f64, gap: f64) -> Option<f64> {
    match radius - distance {
        depth if depth > gap => Some((depth * (radius + distance)).sqrt()),
        depth => (depth >= -gap).then_some(0.0),
    }
}

/// Where the circle meets the whole line through `line`.
fn on_line(line: Segment, circle: &Ball, gap: f64) -> Vec<f64> {
    let distance = cross(line.span(), minus(centre(circle), line.p)).abs() / line.length();
    let Some(half) = half_chord(circle.radius, distance, gap) else { return vec![] };
    let (middle, half) = (line.project(centre(circle)), half / line.length());
    vec![middle - half, middle + half]
}

/// Where `other` meets `circle`.
fn on_circle(circle: &Ball, other: &Ball, gap: f64) -> Vec<f64> {
    let apart = minus(centre(other), centre(circle));
    let (distance, r, s) = (norm(apart), circle.radius, other.radius);
    // The common chord lies this far from the centre, towards the other centre.
    let along = (distance * distance + (r - s) * (r + s)) / (2.0 * distance);
    match half_chord(r, along.abs(), gap) {
        Some(half) if distance > gap => {
            [-half, half].map(|half| turns(bearing(apart) + half.atan2(along))).to_vec()
        }
        _ => vec![],
    }
}
