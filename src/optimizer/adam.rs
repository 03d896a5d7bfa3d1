//! Adam.

use crate::kernel::vectorised;

/// The running means of a gradient and of its square.
#[derive(Clone, Debug)]
pub(crate) struct Adam {
    steps: i32,
    /// The weights of the past in the two means.
    memory: [f64; 2],
    epsilon: f64,
    pub(super) first: Vec<f64>,
    pub(super) second: Vec<f64>,
}

impl Adam {
    pub(super) fn new(length: usize) -> Self {
        Self::with(length, [0.9, 0.999], 1e-8)
    }

    pub(super) fn with(length: usize, memory: [f64; 2], epsilon: f64) -> Self {
        Self { steps: 0, memory, epsilon, first: vec![0.0; length], second: vec![0.0; length] }
    }

    pub(super) fn step(&mut self, parameters: &mut [f64], gradient: &[f64], rate: f64) {
        self.steps = self.steps.saturating_add(1);
        let [beta1, beta2] = self.memory;
        // The means start at 0, and are short of their weight by βᵗ.
        let [full1, full2] = self.memory.map(|beta| 1.0 / (1.0 - beta.powi(self.steps)));
        let moments = self.first.iter_mut().zip(&mut self.second);
        vectorised(
            #[inline(always)]
            || {
                for ((theta, g), (m, v)) in parameters.iter_mut().zip(gradient).zip(moments) {
                    *m = beta1 * *m + (1.0 - beta1) * g;
                    *v = beta2 * *v + (1.0 - beta2) * g * g;
                    *theta -= rate * full1 * *m / ((full2 * *v).sqrt() + self.epsilon);
                }
            },
        );
    }

    #[cfg(feature = "io")]
    pub(super) fn visit(&mut self, name: &str, visit: &mut super::Visitor) {
        let Self { steps, memory: _, epsilon: _, first, second } = self;
        let mut count = [f64::from(*steps)];
        visit(&format!("{name}.steps"), &mut count);
        *steps = count[0] as i32;
        visit(&format!("{name}.first"), first);
        visit(&format!("{name}.second"), second);
    }

    pub(super) fn whiten(&self, gradient: &[f64]) -> Vec<f64> {
        gradient.iter().zip(&self.second).map(|(g, v)| g / (v.sqrt() + self.epsilon)).collect()
    }
}
