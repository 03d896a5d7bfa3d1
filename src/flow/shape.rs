//! The architecture of a flow.

use crate::values::getters;
use crate::{Error, Precision, Result};

/// The architecture of a [`Flow`](super::Flow). The default is the paper's for two dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default))]
#[must_use]
pub struct FlowShape {
    pub(crate) layers: usize,
    pub(crate) width: usize,
    pub(crate) cells: usize,
    pub(crate) blocks: usize,
    pub(crate) precision: Precision,
}

getters!(FlowShape {
    layers: usize,
    width: usize,
    cells: usize,
    blocks: usize,
    precision: Precision,
});

impl Default for FlowShape {
    fn default() -> Self {
        Self { layers: 6, width: 24, cells: 3, blocks: 1, precision: Precision::F32 }
    }
}

impl FlowShape {
    /// The coupling layers in each stage, from 1 to 64. Default 6.
    pub fn layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// The width of the two hidden layers of each coupling network, from 1 to 512. Default 24.
    pub fn width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// The cells of each piecewise-linear density, from 1 to 64. Default 3.
    ///
    /// Three cells cannot make a narrow spike away from the faces, so each layer raises the density
    /// there only about threefold. For a narrow peak, take 6 or 8.
    pub fn cells(self, cells: usize) -> Self {
        Self { cells, ..self }
    }

    /// The Knothe–Rosenblatt blocks, from 1 to d. Default 1.
    ///
    /// The coordinates are cut into this many runs of nearly equal length. There is a stage for
    /// each, after which the last active run is frozen.
    pub fn blocks(self, blocks: usize) -> Self {
        Self { blocks, ..self }
    }

    /// The arithmetic of the layers. Default [`Precision::F32`].
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    pub(crate) fn check(&self, dim: usize) -> Result<()> {
        const MOST_PARAMETERS: usize = 20_000_000;
        Error::check_count("flow layers", self.layers, 1..=64)?;
        Error::check_count("flow width", self.width, 1..=512)?;
        Error::check_count("flow cells", self.cells, 1..=64)?;
        Error::check_count("flow blocks", self.blocks, 1..=dim)?;
        let each = (self.width + 1) * (self.width + (self.cells + 1) * (dim + 1));
        if each * self.layers * self.blocks > MOST_PARAMETERS {
            return Err(Error::Limit { what: "parameters in a flow", limit: MOST_PARAMETERS });
        }
        Ok(())
    }
}
