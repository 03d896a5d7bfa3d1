//! Level sets at which an integrand may not be smooth.

use crate::Result;
use crate::domain::{Wall, WallShape};
use crate::tape::{Expr, Function, Interval, diff};

/// The set on which `core` equals `level`.
#[derive(Clone)]
pub(crate) struct Surface {
    pub core: Core,
    pub level: f64,
    pub presence: Presence,
}

/// A function of x.
#[derive(Clone)]
pub(crate) enum Core {
    Axis(usize),
    Formula { value: Function, slopes: Vec<Function> },
}

/// Where a surface matters.
#[derive(Clone)]
pub(crate) enum Presence {
    Everywhere,
    /// Where the wall is.
    Wall(Wall),
    /// Where this node of this formula of the layout is live; for boundary data, only at a wall.
    Live {
        formula: usize,
        node: usize,
        at_walls: bool,
    },
}

impl Core {
    pub(crate) fn new(value: Function) -> Result<Self> {
        let slope = |i| Function::new(value.inputs(), |x| diff(value.call(x)[0], x[i]));
        Ok(Self::Formula { slopes: (0..value.inputs()).map(slope).collect::<Result<_>>()?, value })
    }

    /// (x − `point`)·`normal`, in the plane.
    pub(crate) fn line(point: [f64; 2], normal: [f64; 2]) -> Result<Self> {
        Self::new(Function::new(2, |x| {
            (x[0] - point[0]) * normal[0] + (x[1] - point[1]) * normal[1]
        })?)
    }

    pub(crate) fn at(&self, x: &[f64]) -> f64 {
        match self {
            Self::Axis(axis) => x[*axis],
            Self::Formula { value, .. } => value.first_at(x),
        }
    }

    pub(crate) fn slope(&self, axis: usize, x: &[f64]) -> f64 {
        match self {
            Self::Axis(own) => f64::from(*own == axis),
            Self::Formula { slopes, .. } => slopes.get(axis).map_or(0.0, |slope| slope.first_at(x)),
        }
    }

    pub(crate) fn record(&self, x: &[Expr]) -> Expr {
        match self {
            Self::Axis(axis) => x[*axis],
            Self::Formula { value, .. } => value.call(x)[0],
        }
    }

    pub(crate) fn enclose(&self, sides: &[Interval]) -> Interval {
        match self {
            Self::Axis(axis) => sides[*axis],
            Self::Formula { value, .. } => value.enclose(sides).first(),
        }
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Axis(a), Self::Axis(b)) => a == b,
            (Self::Formula { value: a, .. }, Self::Formula { value: b, .. }) => a.is_same(b),
            _ => false,
        }
    }
}

impl Surface {
    pub(super) fn of_wall(wall: Wall) -> Result<Self> {
        let (core, level) = match wall.shape {
            WallShape::Plane { axis, level } => (Core::Axis(axis), level),
            WallShape::Line { point, normal } => (Core::line(point, normal)?, 0.0),
            WallShape::Sphere { ref centre, radius } => {
                let square = |x: &crate::Vector| -> Expr {
                    x.iter().zip(centre).map(|(x, &c)| (x - c).powi(2)).sum()
                };
                (Core::new(Function::new(centre.len(), square)?)?, radius * radius)
            }
        };
        Ok(Self { core, level, presence: Presence::Wall(wall) })
    }

    pub(crate) fn wall(&self) -> Option<&Wall> {
        if let Presence::Wall(wall) = &self.presence { Some(wall) } else { None }
    }
}
