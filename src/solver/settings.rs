//! How to solve.

use std::time::Duration;

use crate::kernel::Level;
use crate::{Error, Fit, FlowShape, Optimizer, Precision, Result, Schedule, Sequence, Strategy};

/// What the flow is fitted to between rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Guide {
    /// |G|, as in the paper. It changes when a constant is added to G.
    Energy,
    /// The size of the gradient's integrand, which is what the points are there to estimate.
    Gradient,
}

/// Declares each setting once: its field, its default, its builder method and its getter.
///
/// `with` names the module that serde stores it through.
macro_rules! settings {
    ($($(#[$doc:meta])* $name:ident: $Type:ty = $default:expr, from $Given:ty $(, with $with:literal)?;)*) => {
        /// How a [`Problem`](crate::Problem) is solved. The default needs no tuning.
        ///
        /// A default that is described as automatic depends on the dimension and on what the solver
        /// measures. Values out of range are refused by [`Solver::new`](super::Solver::new).
        #[derive(Clone, Debug, PartialEq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(default))]
        #[must_use]
        pub struct Settings {
            $($(#[cfg_attr(feature = "serde", serde(with = $with))])? pub(crate) $name: $Type,)*
        }

        crate::values::getters!(Settings { $($name: $Type,)* });

        impl Default for Settings {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl Settings {
            $(
                $(#[$doc])*
                pub fn $name(mut self, $name: $Given) -> Self {
                    self.$name = $name.into();
                    self
                }
            )*
        }
    };
}

settings! {
    /// The seed of every random choice. It gives the same bits on any number of threads. Default 0.
    seed: u64 = 0, from u64;
    /// The number of steps in all. They are all taken, unless a `tolerance` is given too.
    /// By default there is a fixed budget of work, and the run ends early at the default tolerance.
    steps: Option<usize> = None, from usize;
    /// The estimated relative error at which to stop. Default automatic.
    tolerance: Option<f64> = None, from f64, with "crate::number";
    /// Fits the schedule into this time, so that the rate still decays. The result then depends
    /// on the machine's speed. Default none.
    time_limit: Option<Duration> = None, from Duration;
    /// The steps of each round, in place of `steps`. All are run, and the flow is fitted after each
    /// but the last. By default each round is three times as long as the one before, and the flow
    /// is refitted only where that pays.
    rounds: Option<Vec<usize>> = None, from Vec<usize>;
    /// The width of the solution network. Default automatic.
    width: Option<usize> = None, from usize;
    /// Its residual blocks, of two layers each. Default automatic.
    blocks: Option<usize> = None, from usize;
    /// Its initial weights are N(0, gain²/inputs), and its biases U(−1, 1). Default ½.
    gain: f64 = 0.5, from f64, with "crate::number";
    /// Starts it instead from weights N(0, 2/(inputs + outputs)), the head's too, and zero biases.
    /// Default `false`.
    glorot: bool = false, from bool;
    /// Its arithmetic. Default [`Precision::F32`].
    precision: Precision = Precision::F32, from Precision;
    /// Whether to shift and scale the unknowns to order one. Default `true`.
    scaling: bool = true, from bool;
    /// Whether to give the network more inputs than the coordinates, derived from the geometry and
    /// the data: corners, slits, interfaces, narrow sources. Default `true`.
    features: bool = true, from bool;
    /// Default [`Optimizer::Soap`].
    optimizer: Optimizer = Optimizer::Soap, from Optimizer;
    /// The peak learning rate. Default 0.007.
    learning_rate: f64 = 7e-3, from f64, with "crate::number";
    /// The course of the rate in each round. Default [`Schedule::WarmupDecay`].
    schedule: Schedule = Schedule::WarmupDecay, from Schedule;
    /// Each round's peak rate is this many times that of the round before. Default 1.
    rate_factor: f64 = 1.0, from f64, with "crate::number";
    /// The interior points of one step. Default automatic.
    batch: Option<usize> = None, from usize;
    /// The boundary points of one step. Default automatic.
    boundary_batch: Option<usize> = None, from usize;
    /// Default [`Sequence::Sobol`].
    sequence: Sequence = Sequence::Sobol, from Sequence;
    /// Takes each batch from this many points, drawn once a round. By default all are fresh.
    training_set: Option<usize> = None, from usize;
    /// Each round's training set is this many times as large as the one before, up to a gigabyte
    /// of coordinates. [`Strategy::Growing`] has its own rule, and ignores it. Default 1.
    set_factor: f64 = 1.0, from f64, with "crate::number";
    /// Imposes Dirichlet data by β·mean (u − g)², with its bias of order 1/β. By default a method
    /// of Nitsche's kind is used, which has neither.
    penalty: Option<f64> = None, from f64, with "crate::number";
    /// Leaves the factor |Ω| out of the interior's gradient while the points are uniform, as the
    /// paper's first formula does. It is meant for use with a `penalty`, which then counts |Ω|
    /// times as much. Default `false`.
    plain_mean: bool = false, from bool;
    /// Whether to blend in the control variate, where it is valid and lowers the variance.
    /// Default `true`.
    control_variate: bool = true, from bool;
    /// Whether each round ends with a Ritz solve whose result is the solution: in up to three
    /// dimensions, without a custom shape or a `penalty`. If not, the solution is the network
    /// itself. Default `true`.
    ritz_solve: bool = true, from bool;
    /// Whether the plain closures in the problem are known to have no feature that the points could
    /// miss. Without this, a problem that has one is never called converged. Default `false`.
    trust_closures: bool = false, from bool;
    /// Default [`Strategy::Mixture`] with ε = ½.
    strategy: Strategy = Strategy::Mixture(0.5), from Strategy;
    /// Whether the first round's points crowd where the data act: about small landmarks, and by a
    /// flow that is fitted before training. Default `true`.
    prefit: bool = true, from bool;
    /// Default [`Guide::Gradient`].
    guide: Guide = Guide::Gradient, from Guide;
    /// The flow's architecture. Default automatic.
    flow: Option<FlowShape> = None, from FlowShape;
    /// How the flow is fitted each time. Its seed is derived from `seed`. Default 150 steps.
    flow_fit: Fit = Fit::default().steps(150), from Fit;
}

impl Settings {
    /// Whether the result of a Ritz solve is wanted. A penalty asks for another problem's solution.
    pub(super) fn finishes(&self) -> bool {
        self.ritz_solve && self.penalty.is_none()
    }

    /// Whether the ansatz may have factors beside the network.
    pub(super) fn shapes_ansatz(&self) -> bool {
        self.features && self.scaling && self.penalty.is_none()
    }

    /// Whether the first round's points may be other than uniform.
    pub(super) fn focuses(&self) -> bool {
        self.prefit && self.strategy != Strategy::Uniform
    }

    pub(crate) fn check(&self, dim: usize) -> Result<()> {
        const MOST_STEPS: usize = 1_000_000_000;
        // A batch may hold up to a gigabyte of coordinates.
        let most_points = (1 << 27) / dim;
        let counts = [
            ("steps", self.steps, MOST_STEPS),
            ("rounds", self.rounds.as_ref().map(Vec::len), 1000),
            ("width", self.width, 1024),
            ("blocks", self.blocks, 32),
            ("batch", self.batch, most_points),
            ("boundary_batch", self.boundary_batch, most_points),
            ("training_set", self.training_set, most_points),
        ];
        let rounds =
            self.rounds.iter().flatten().map(|&n| ("steps of a round", Some(n), MOST_STEPS));
        for (name, count, most) in counts.into_iter().chain(rounds) {
            count.map_or(Ok(()), |count| Error::check_count(name, count, 1..=most))?;
        }
        let numbers = [
            ("learning_rate", Some(self.learning_rate)),
            ("rate_factor", Some(self.rate_factor)),
            ("set_factor", Some(self.set_factor)),
            ("gain", Some(self.gain)),
            ("tolerance", self.tolerance),
            ("penalty", self.penalty),
            ("time_limit", self.time_limit.map(|limit| limit.as_secs_f64())),
        ];
        for (name, number) in numbers {
            number.map_or(Ok(()), |number| Error::check_positive(name, number))?;
        }
        if self.steps.is_some() && self.rounds.is_some() {
            return Err(Error::setting("steps", "`rounds` already gives the steps; drop one"));
        }
        self.flow.map_or(Ok(()), |shape| shape.check(dim))?;
        self.flow_fit.check()?;
        self.strategy.check()?;
        super::memory::check(self, dim)?;
        Level::requested().map(drop)
    }
}

/// The settings that are automatic unless given, for a problem of some dimension.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub width: usize,
    pub blocks: usize,
    pub batch: usize,
    pub boundary_batch: usize,
    /// So many steps take half of those points. Early progress is limited by the steps, not the noise.
    pub early_steps: usize,
    pub flow: FlowShape,
    /// The steps of the first round. In space, the end of a round costs as much as thousands.
    pub first_round: usize,
    /// At this many times the tolerance, the next round will not reach it. Where its end is dear, it
    /// is then joined to the one after.
    pub out_of_reach: f64,
    /// The run stops once its estimated error is below this.
    pub tolerance: f64,
    /// A run that ends with a larger estimated error has not converged.
    pub acceptable: f64,
    /// The multiplications that all the steps, and all the Ritz solves, may cost.
    pub work: f64,
    pub ritz_work: f64,
    /// The most coefficients of a Ritz solve. Its matrices take 8 bytes for each pair.
    pub coefficients: usize,
}

impl Sizes {
    pub(super) fn new(settings: &Settings, dim: usize, components: usize) -> Self {
        let (width, blocks, batch, boundary_batch, tolerance, work, ritz_work) = match dim {
            1 => (24, 2, 256, 2, 1e-5, 3e11, 1e11),
            2 => (32, 3, 512, 128, 1e-4, 1e12, 4.5e11),
            3 => (32, 3, 512, 384, 4e-4, 0.9e12, 4e11),
            4..=32 => (32, 3, 1024, 512, 2e-4, 2.2e12, 0.0),
            _ => (64, 2, 1024, 1024, 1e-3, 5e12, 0.0),
        };
        let several = if components > 1 && dim < 3 { 2.5 } else { 1.0 };
        // A tighter tolerance buys more work.
        let effort =
            settings.tolerance.map_or(1.0, |asked| (tolerance / asked).sqrt().clamp(1.0, 5.0));
        let is_automatic = settings.batch.or(settings.boundary_batch).is_none();
        let flow = FlowShape::default().layers(4).width(if dim <= 3 { 16 } else { 32 }).cells(6);
        Self {
            width: settings.width.unwrap_or(usize::max(width, 4 * components)),
            blocks: settings.blocks.unwrap_or(blocks),
            batch: settings.batch.unwrap_or(batch),
            boundary_batch: settings.boundary_batch.unwrap_or(boundary_batch),
            early_steps: if is_automatic && (4..=32).contains(&dim) { 2600 } else { 0 },
            flow: settings.flow.unwrap_or(flow.precision(settings.precision)),
            first_round: if dim == 3 { 1000 } else { 200 },
            out_of_reach: if dim == 3 { 6.0 } else { f64::INFINITY },
            tolerance: settings.tolerance.unwrap_or(tolerance),
            acceptable: settings.tolerance.unwrap_or(1e-2),
            work: several * effort * work,
            ritz_work: several * effort * ritz_work,
            coefficients: (5000.0 * effort.cbrt()) as usize,
        }
    }
}
