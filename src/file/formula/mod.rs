//! The formula language: characters → tokens → a tree with its names resolved → the tape.

mod calculus;
mod definitions;
mod foreign;
mod names;
mod parse;
mod record;
mod token;
mod tree;
mod value;

pub(super) use definitions::Definitions;
pub(super) use names::coordinate;
pub(super) use parse::Parser;
pub(super) use record::{Context, constant};
pub(super) use token::{Symbol, Token};
pub(super) use tree::Formula;
