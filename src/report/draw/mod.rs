//! Figures as SVG. Nothing here knows of PDEs.

mod axis;
mod canvas;
mod curves;
mod number;
mod raster;

use axis::Axis;
pub(super) use axis::{Scale, extent};
pub(super) use canvas::Canvas;
pub(super) use curves::{Curve, NARROW, WIDE, chart};
pub(super) use number::{rounded, scientific};
pub(super) use raster::{Colours, Raster};

/// A picture, and the words that a page sets above it.
pub(super) struct Figure {
    pub title: String,
    /// The name and the colour of each curve.
    pub legend: Vec<(String, [u8; 3])>,
    pub svg: String,
}
