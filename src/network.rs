//! The sin³ ResNet of the solution and the tanh networks of the flow, as tape expressions.

use ndarray_rand::rand_distr::StandardNormal;
use rand::Rng;

use crate::tape::{Expr, Layer};

/// An affine lift, blocks h ← h + σ(W₂ σ(W₁h + b₁) + b₂) with σ = sin³, and an affine head.
#[derive(Clone, Debug)]
pub(crate) struct ResNet {
    layers: Vec<Layer>,
}

impl ResNet {
    pub(crate) fn new(inputs: usize, width: usize, blocks: usize, outputs: usize) -> Self {
        let sizes = [vec![inputs], vec![width; 2 * blocks + 1], vec![outputs]].concat();
        Self { layers: chain(0, &sizes) }
    }

    /// The network of these `layers`, as a function that calls it lists them.
    pub(crate) fn with_layers(layers: Vec<Layer>) -> Self {
        Self { layers }
    }

    pub(crate) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub(crate) fn head(&self) -> Layer {
        self.layers[self.layers.len() - 1]
    }

    /// The outputs, for inputs of order one.
    pub(crate) fn of(&self, inputs: &[Expr]) -> Vec<Expr> {
        let mut h = self.layers[0].of(Expr::stack(inputs));
        for block in self.layers[1..].chunks_exact(2) {
            h += block[1].of(block[0].of(h).sin3()).sin3();
        }
        self.head().of(h).split()
    }

    /// Parameters for which every output is 0.
    ///
    /// sin³ is odd and flat at 0, so with the customary zero biases the network would not train.
    pub(crate) fn initial(&self, gain: f64, rng: &mut impl Rng) -> Vec<f64> {
        let mut parameters = vec![0.0; self.head().range().end];
        randomize_hidden(&self.layers, &mut parameters, gain, rng);
        parameters
    }

    /// Weights from N(0, 2/(inputs + outputs)) and zero biases (Glorot and Bengio, 2010).
    pub(crate) fn glorot(&self, rng: &mut impl Rng) -> Vec<f64> {
        let mut parameters = vec![0.0; self.head().range().end];
        for layer in &self.layers {
            let deviation = (2.0 / (layer.inputs + layer.outputs) as f64).sqrt();
            let weights = layer.range().filter(|at| !layer.bias().contains(at));
            weights
                .for_each(|at| parameters[at] = deviation * rng.sample::<f64, _>(StandardNormal));
        }
        parameters
    }
}

/// Dense layers with tanh between them.
#[derive(Clone, Debug)]
pub(crate) struct Perceptron {
    layers: Vec<Layer>,
}

impl Perceptron {
    /// The network with these `sizes`, inputs first, whose parameters start at `offset`.
    pub(crate) fn new(offset: usize, sizes: &[usize]) -> Self {
        Self { layers: chain(offset, sizes) }
    }

    pub(crate) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub(crate) fn of(&self, x: Expr) -> Expr {
        self.layers[1..].iter().fold(self.layers[0].of(x), |h, layer| layer.of(h.tanh()))
    }

    /// Sets its share of `parameters`, apart from the last layer's.
    pub(crate) fn initialize(&self, parameters: &mut [f64], rng: &mut impl Rng) {
        randomize_hidden(&self.layers, parameters, 1.0, rng);
    }
}

/// A layer from each size to the next, with their parameters one after another.
fn chain(mut offset: usize, sizes: &[usize]) -> Vec<Layer> {
    let mut layers = Vec::new();
    for pair in sizes.windows(2) {
        let layer = Layer { offset, inputs: pair[0], outputs: pair[1] };
        offset = layer.range().end;
        layers.push(layer);
    }
    layers
}

fn randomize_hidden(layers: &[Layer], parameters: &mut [f64], gain: f64, rng: &mut impl Rng) {
    for &layer in &layers[..layers.len() - 1] {
        randomize(layer, parameters, gain, rng);
    }
}

/// Weights from N(0, `gain`²/inputs) and biases from U(−1, 1).
pub(crate) fn randomize(layer: Layer, parameters: &mut [f64], gain: f64, rng: &mut impl Rng) {
    for at in layer.range() {
        parameters[at] = match layer.bias().contains(&at) {
            true => rng.random_range(-1.0..1.0),
            false => gain * rng.sample::<f64, _>(StandardNormal) / (layer.inputs as f64).sqrt(),
        };
    }
}
