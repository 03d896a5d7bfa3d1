//! The container of every saved file: safetensors, with a kind, a version and a checksum.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Fault, digest, failure, write_atomically};
use crate::optimizer::Descent;
use crate::tape::Layer;
use crate::{Error, Result};

/// The format that is written, and the newest that is read.
const VERSION: u64 = 2;
/// The one key of the metadata. Several would be written in a random order.
const KEY: &str = "deep_ritz";
/// What precedes the checksum's digits in a file, and what they are while it is computed.
const MARKER: &[u8] = br#"\"checksum\":\""#;
const BLANK: &str = "0000000000000000";

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    kind: String,
    version: u64,
    #[serde(default)]
    checksum: String,
    #[serde(flatten)]
    content: T,
}

/// Named `f64` arrays, each with its shape.
#[derive(Clone, Default)]
pub(super) struct Tensors(BTreeMap<String, (Vec<usize>, Vec<f64>)>);

impl Tensors {
    pub(super) fn put(&mut self, name: &str, values: &[f64]) {
        self.0.insert(name.into(), (vec![values.len()], values.to_vec()));
    }

    pub(super) fn get(&self, name: &str) -> Result<&[f64], Fault> {
        self.0.get(name).map(|(_, values)| &values[..]).ok_or(format!("`{name}` is missing"))
    }

    /// Overwrites the arrays of an optimiser with those of their names.
    pub(super) fn restore(&self, descent: &mut Descent) -> Result<(), Fault> {
        let mut fault = None;
        descent.visit(&mut |name, values| match self.get(name) {
            Ok(stored) if stored.len() == values.len() => values.copy_from_slice(stored),
            _ => fault = Some(format!("the optimiser's `{name}` is missing or has another size")),
        });
        fault.map_or(Ok(()), Err)
    }

    /// Stores layer k as `prefix.k.weight`, inputs × outputs, and `prefix.k.bias`.
    pub(super) fn put_layers(&mut self, prefix: &str, layers: &[Layer], parameters: &[f64]) {
        for (k, layer) in layers.iter().enumerate() {
            let weights = parameters[layer.offset..layer.bias().start].to_vec();
            self.0.insert(
                format!("{prefix}.{k}.weight"),
                (vec![layer.inputs, layer.outputs], weights),
            );
            self.put(&format!("{prefix}.{k}.bias"), &parameters[layer.bias()]);
        }
    }

    /// The layers, and their parameters one after another.
    pub(super) fn layers(&self, prefix: &str) -> Result<(Vec<Layer>, Vec<f64>), Fault> {
        let (mut layers, mut parameters) = (Vec::new(), Vec::new());
        while let Some((shape, weights)) = self.0.get(&format!("{prefix}.{}.weight", layers.len()))
        {
            let bias = self.get(&format!("{prefix}.{}.bias", layers.len()))?;
            if shape.len() != 2 || weights.is_empty() || shape[1] != bias.len() {
                return Err(format!("the weight and bias of layer {} do not fit", layers.len()));
            }
            layers.push(Layer { offset: parameters.len(), inputs: shape[0], outputs: shape[1] });
            parameters.extend(weights.iter().chain(bias));
        }
        Ok((layers, parameters))
    }
}

pub(super) fn save(
    path: &Path,
    kind: &str,
    content: &impl Serialize,
    tensors: &Tensors,
) -> Result<()> {
    write_atomically(path, encode(kind, content, tensors))
}

/// Reads a file of one of these `kinds`, and has `build` make something of it.
pub(super) fn load<C: DeserializeOwned, T>(
    path: &Path,
    kinds: &[&str],
    build: impl FnOnce(C, Tensors) -> Result<T, Fault>,
) -> Result<T> {
    let bytes = std::fs::read(path).map_err(|cause| failure(path, cause))?;
    let built = decode(&bytes, kinds).and_then(|(content, tensors)| build(content, tensors));
    built.map_err(|reason| Error::Format { path: path.into(), reason })
}

fn encode(kind: &str, content: &impl Serialize, tensors: &Tensors) -> Vec<u8> {
    let envelope =
        Envelope { kind: kind.into(), version: VERSION, checksum: BLANK.into(), content };
    let metadata = serde_json::to_string(&envelope).expect("every key is text");
    let data: Vec<Vec<u8>> =
        tensors.0.values().map(|(_, x)| x.iter().flat_map(|x| x.to_le_bytes()).collect()).collect();
    let views = tensors.0.iter().zip(&data).map(|((name, (shape, _)), data)| {
        (name, TensorView::new(Dtype::F64, shape.clone(), data).expect("the shape fits"))
    });
    let mut bytes = safetensors::serialize(views, Some(HashMap::from([(KEY.into(), metadata)])))
        .expect("a graph of a million nodes fits in the header");
    let (at, checksum) = checksum(&bytes).expect("the envelope has one");
    bytes[at..][..BLANK.len()].copy_from_slice(checksum.as_bytes());
    bytes
}

/// Where the checksum stands in a file, and what it should be.
fn checksum(bytes: &[u8]) -> Option<(usize, String)> {
    let at = bytes.windows(MARKER.len()).position(|window| window == MARKER)? + MARKER.len();
    Some((at, digest(&[&bytes[..at], BLANK.as_bytes(), bytes.get(at + BLANK.len()..)?])))
}

fn decode<C: DeserializeOwned>(bytes: &[u8], kinds: &[&str]) -> Result<(C, Tensors), Fault> {
    let broken = |error| format!("it is truncated, damaged or not a safetensors file ({error})");
    let (_, header) = SafeTensors::read_metadata(bytes).map_err(broken)?;
    let text = header.metadata().as_ref().and_then(|metadata| metadata.get(KEY));
    let text = text.ok_or("it is a safetensors file, but not one that deep-ritz wrote")?;
    let malformed = |error| format!("its metadata is damaged ({error})");
    let Envelope { kind, version, checksum: stored, content } =
        serde_json::from_str::<Envelope<serde_json::Value>>(text).map_err(malformed)?;
    if version > VERSION {
        return Err(format!(
            "it has format version {version}, and this release reads up to {VERSION}; \
             upgrade deep-ritz"
        ));
    }
    if checksum(bytes).is_none_or(|(_, checksum)| checksum != stored) {
        return Err("its checksum does not match, so it was altered after it was saved".into());
    }
    if !kinds.contains(&kind.as_str()) {
        return Err(format!("it holds a {kind}, not a {}", kinds[0]));
    }
    let mut tensors = Tensors::default();
    for (name, view) in SafeTensors::deserialize(bytes).map_err(broken)?.iter() {
        if view.dtype() != Dtype::F64 {
            return Err(format!("`{name}` is not of type F64"));
        }
        let values = view.data().as_chunks().0.iter().map(|&x| f64::from_le_bytes(x)).collect();
        tensors.0.insert(name.into(), (view.shape().to_vec(), values));
    }
    Ok((serde_json::from_value(content).map_err(malformed)?, tensors))
}
