//! Saving and loading a flow.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::archive::{self, Tensors};
use crate::{Flow, FlowShape, Result};

#[derive(Serialize, Deserialize)]
struct Content {
    lower: Vec<f64>,
    upper: Vec<f64>,
    shape: FlowShape,
}

impl Flow {
    /// Writes the flow as a safetensors file, atomically. Needs the feature `io`.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut tensors = Tensors::default();
        tensors.put_layers("layers", &self.dense_layers(), self.parameters());
        let (lower, upper) = (self.lower().to_vec(), self.upper().to_vec());
        let content = Content { lower, upper, shape: self.shape() };
        archive::save(path.as_ref(), "flow", &content, &tensors)
    }

    /// Reads what [`save`](Self::save) wrote.
    ///
    /// # Errors
    /// As for [`Solution::load`](crate::Solution::load).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        archive::load(path.as_ref(), &["flow"], |Content { lower, upper, shape }, tensors| {
            let mut flow = Self::with_shape(lower, upper, shape, 0).map_err(|e| e.to_string())?;
            let (layers, parameters) = tensors.layers("layers")?;
            if layers != flow.dense_layers() {
                return Err("its layers do not fit its shape".into());
            }
            flow.set_parameters(&parameters).map_err(|error| error.to_string())?;
            Ok(flow)
        })
    }
}
