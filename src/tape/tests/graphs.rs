//! Random graphs of every structural operation, and the patterns that get fused.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{assert_close, check_derivatives, differences, naive};
use crate::kernel::Level;
use crate::tape::{Columns, Expr, Function, Layer, Precision, Program, Vector};
use crate::tape::{backpropagate, grad, second_derivative};

const DIM: usize = 3;

/// A function of three numbers, with parameters for its layers.
struct Graph {
    y: Function,
    parameters: Vec<f64>,
    rng: Xoshiro256PlusPlus,
}

impl Graph {
    fn new(size: usize, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut layers = vec![Layer { offset: 0, inputs: DIM, outputs: 4 }];
        let y = Function::new(DIM, |x| {
            let mut pool = [x.as_slice(), &[Expr::stack(x), layers[0].of(Expr::stack(x))]].concat();
            for _ in 0..size {
                let next = grow(x, &pool, &mut layers, &mut rng);
                pool.push(next);
            }
            pool.iter().rev().step_by(3).map(|value| value.sum_rows()).sum::<Expr>()
        });
        let count = layers[layers.len() - 1].range().end;
        let parameters = (0..count).map(|_| rng.random_range(-0.6..0.6)).collect();
        Self { y: y.unwrap(), parameters, rng }
    }

    fn points(&mut self, count: usize) -> Vec<f64> {
        (0..count * DIM).map(|_| self.rng.random_range(-1.0..1.0)).collect()
    }

    /// An energy of y and ∇y with its parameter gradient, then some more outputs.
    fn loss(&self) -> Function {
        let loss = Function::new(DIM, |x| {
            let y = self.y.call(x)[0];
            let slopes = grad(y, x);
            let energy = 0.5 * slopes.dot(&slopes) + x[0] * y;
            backpropagate(&[(energy, 1.0.into())]);
            [energy, y, slopes[1], second_derivative(y, x, [0, 2], [2.0, 0.5]), x[2], y, 2.0.into()]
        });
        loss.unwrap()
    }
}

/// One more expression, from earlier ones whose rows fit together.
fn grow(x: &Vector, pool: &[Expr], layers: &mut Vec<Layer>, rng: &mut impl Rng) -> Expr {
    let a = *pool[pool.len().saturating_sub(5)..].choose(rng).unwrap();
    let tall = if a.rows() == 1 { pool.choose(rng).unwrap().rows() } else { a.rows() };
    let fitting: Vec<_> = pool.iter().filter(|b| [1, tall].contains(&b.rows())).collect();
    let [b, c] = [(); 2].map(|()| **fitting.choose(rng).unwrap());
    match rng.random_range(0..17) {
        0 => a.sin3(),
        1 => a.atan() - b,
        2 => a + b,
        3 => a * b.tanh(),
        4 => a.sin() * b + c,
        5 => a / (2.0 + b * b),
        6 => a.atan2(2.0 + b.cos()),
        7 => (a.sin() * b.cos() * c * a.tanh() * 0.5).sum_rows(),
        8 => (a.cos() * b).sum_rows() * 0.3,
        // The conditions are on the inputs, so rounding in a network cannot flip them.
        9 => x[0].lt(0.1).select(a, b),
        10 => Expr::stack(&x.iter().cycle().take(tall).copied().collect::<Vec<_>>())
            .gt(0.2)
            .select(a, 0.5),
        11 if tall < 8 => Expr::stack(&[a, 0.7.into(), b]),
        11 | 12 => {
            let start = rng.random_range(0..a.rows());
            a.slice(start..rng.random_range(start..a.rows()) + 1)
        }
        13 => a.narrow(),
        14 => match layers.iter().find(|layer| layer.inputs == a.rows() || a.rows() == 1) {
            Some(used) => used.of(a),
            None => a.split()[0],
        },
        _ => {
            let offset = layers[layers.len() - 1].range().end;
            let outputs = *[1, 3, tall, 17].choose(rng).unwrap();
            layers.push(Layer { offset, inputs: a.rows(), outputs });
            layers[layers.len() - 1].of(a).sin3()
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::with_cases(64)
    })]

    #[test]
    fn derivatives_by_inputs_match_finite_differences(size in 1..25usize, seed: u64) {
        let mut graph = Graph::new(size, seed);
        let point = graph.points(1);
        check_derivatives("graph", &graph.y, &point, &graph.parameters);
    }

    #[test]
    fn the_parameter_gradient_matches_finite_differences(size in 1..20usize, seed: u64) {
        let mut graph = Graph::new(size, seed);
        let (point, loss) = (graph.points(1), graph.loss());
        let energy = |parameters: &[f64]| vec![naive::evaluate(&loss, &point, parameters).0[0]];
        let gradient = naive::evaluate(&loss, &point, &graph.parameters).1;
        assert_close(&gradient, &differences(energy, &graph.parameters), 1e-6, "gradient");
    }

    #[test]
    fn programs_match_the_naive_evaluation(size in 1..25usize, count in 0..300usize, seed: u64) {
        let mut graph = Graph::new(size, seed);
        let (points, loss, parameters) = (graph.points(count), graph.loss(), &graph.parameters);
        let mut values = Vec::new();
        let (mut totals, mut gradient) = (vec![0.0; loss.outputs()], vec![0.0; parameters.len()]);
        for point in points.chunks(DIM) {
            let (outputs, share) = naive::evaluate(&loss, point, parameters);
            totals.iter_mut().zip(&outputs).for_each(|(sum, term)| *sum += term);
            gradient.iter_mut().zip(share).for_each(|(sum, term)| *sum += term);
            values.extend(outputs);
        }
        let inputs = [Columns::Each(&points, DIM)];
        for level in Level::available() {
            for (precision, tolerance) in [(Precision::F32, 1e-4), (Precision::F64, 1e-12)] {
                let program = Program::at_level(&loss, precision, level);
                let (sums, what) =
                    (program.sums(count, &inputs, parameters), format!("{level:?}, {precision:?}"));
                assert_close(&program.values(count, &inputs, parameters), &values, tolerance, &what);
                assert_close(&sums.outputs, &totals, tolerance, &what);
                assert_close(&sums.gradient, &gradient, tolerance, &what);
            }
        }
    }
}

#[test]
fn sums_have_the_same_bits_on_any_number_of_threads() {
    let mut graph = Graph::new(20, 5);
    let (points, program) = (graph.points(5001), Program::new(&graph.loss(), Precision::F32));
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let sums =
            pool.install(|| program.sums(5001, &[Columns::Each(&points, DIM)], &graph.parameters));
        [sums.outputs, sums.gradient].concat()
    });
    assert_eq!(one, two);
    assert_eq!(one, five);
}
