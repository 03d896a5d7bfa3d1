//! The functions of a space that reach everywhere, on the tape.

use super::{Ritz, Trained};
use crate::cubature::MOST_DIMENSIONS;
use crate::landmark::Landmarks;
use crate::tape::{Expr, forward, reverse};

/// The most hidden units, times the unknowns. The last layers' are taken first. In three
/// dimensions there are none: a rule that resolved them would cost more than they give.
const MOST_HIDDEN: usize = 800;
/// For several unknowns in the plane, each pair of which pays for them, local units are cheaper.
const HIDDEN_OF_A_SYSTEM: usize = 64;
/// The degree of the polynomials in each dimension.
const DEGREES: [usize; MOST_DIMENSIONS] = [8, 8, 6];

fn wall(ritz: &Ritz, x: &[Expr]) -> Expr {
    ritz.wall.as_ref().map_or(1.0.into(), |wall| wall.call(x)[0])
}

pub(super) fn shapes(ritz: &Ritz, landmarks: &Landmarks, x: &[Expr]) -> Vec<Expr> {
    let all = landmarks.list.iter().filter_map(|landmark| landmark.shapes.as_ref());
    all.flat_map(|shapes| shapes.call(x).to_vec()).map(|shape| shape * wall(ritz, x)).collect()
}

/// The global functions, one a row: 1, the coordinates, the network's outputs, polynomials, the
/// hidden units, and the shapes.
pub(super) struct Global {
    pub blocks: Vec<Expr>,
    /// The blocks whose gradients are cheaper by a reverse sweep than by one forward for each axis.
    reversed: std::ops::Range<usize>,
}

impl Global {
    /// The value and the gradient of each function in turn.
    pub(super) fn jets(mut self, x: &[Expr]) -> Vec<Expr> {
        let (one, blocks) = (Expr::from(1.0), self.blocks.clone());
        self.blocks[self.reversed.clone()].fill(0.0.into());
        let slopes: Vec<_> = x.iter().map(|&x| forward(&[(x, one)], &self.blocks)).collect();
        let mut jets = Vec::new();
        for (j, &block) in blocks.iter().enumerate() {
            let slopes = match self.reversed.contains(&j) {
                true => reverse(&[(block, one)], x),
                false => slopes.iter().map(|all| all[j].slice(0..block.rows())).collect(),
            };
            let orders: Vec<_> = std::iter::once(block).chain(slopes).map(Expr::split).collect();
            (0..block.rows()).for_each(|row| jets.extend(orders.iter().map(|own| own[row])));
        }
        jets
    }
}

pub(super) fn global(ritz: &Ritz, landmarks: &Landmarks, network: &Trained, x: &[Expr]) -> Global {
    let (problem, opened) = (ritz.form.problem(), network.function.call_network(x));
    let domain = problem.domain();
    let scaled = |i: usize| (x[i] - domain.lower()[i]) * (2.0 / domain.width(i)) - 1.0;
    let y: Vec<_> = (0..x.len()).filter(|i| !problem.periodic().contains(i)).map(scaled).collect();
    let mut rows = [&[1.0.into()], &y[..]].concat();
    rows.extend(opened.outputs.iter().zip(&ritz.offsets).map(|(output, &offset)| output - offset));
    // In space, one sweep back for each of a few outputs beats three forward.
    let few = if x.len() == 3 && opened.outputs.len() < 3 { opened.outputs.len() } else { 0 };
    let reversed = rows.len() - few..rows.len();
    let mut room = match (x.len(), problem.unknowns().len()) {
        (3, _) => 0,
        (2, 2..) => HIDDEN_OF_A_SYSTEM,
        (_, count) => MOST_HIDDEN / count,
    };
    let hidden = opened.hidden.iter().rev().map_while(|&layer| {
        room = room.checked_sub(layer.rows())?;
        Some(layer)
    });
    // A hidden unit is of use with the factor that the head has.
    let first = (0..opened.head.rows()).map(|row| Expr::from(f64::from(row == 0)).narrow());
    let first = Expr::stack(&first.collect::<Vec<_>>());
    let factor = match opened.hidden[..] {
        [] => 0.0.into(),
        _ => forward(&[(opened.head, first)], &opened.outputs)[0],
    };
    if let Some(&degree) = DEGREES.get(x.len() - 1) {
        let all = polynomials(&y, degree, wall(ritz, x)).into_iter();
        let new = all.filter(|own| own.0 >= 2 || ritz.wall.is_some());
        rows.extend(new.map(|own| own.1));
    } else {
        rows.push(opened.inputs * factor);
    }
    rows.extend(hidden.map(|layer| layer * factor));
    Global { blocks: [rows, shapes(ritz, landmarks, x)].concat(), reversed }
}

/// The products of Chebyshev's polynomials in each of `y` and a `factor`, each with its total degree,
/// up to `most`.
fn polynomials(y: &[Expr], most: usize, factor: Expr) -> Vec<(usize, Expr)> {
    let mut products = vec![(0, factor)];
    for &y in y {
        let pairs = std::iter::successors(Some([1.0.into(), y]), |&[a, b]: &[Expr; 2]| {
            Some([b, 2.0 * y * b - a])
        });
        let own: Vec<_> = pairs.take(most + 1).map(|pair| pair[0]).collect();
        let times = |&(degree, product): &(usize, Expr)| {
            own[..=most - degree]
                .iter()
                .enumerate()
                .map(move |(k, own)| (degree + k, product * own))
        };
        products = products.iter().flat_map(times).collect();
    }
    products
}
