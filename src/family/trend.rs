//! A number that is known for some members, as a short formula of the parameters.
//!
//! The formula is a sum of products of *variables*, or the exponential of one. Its terms are chosen
//! one at a time, each the one that lowers the residual most (Chen, Billings and Luo, 1989).

use super::Parameter;
use crate::linear::dot;
use crate::tape::Expr;

/// A residual below this share of the values is rounding.
const EXACT: f64 = 1e-11;
/// A formula that misses by more than this share of the spread would swing between the members.
const CLOSE: f64 = 1e-3;
/// A product with less than this share of itself outside the span of the terms is not taken.
const INDEPENDENT: f64 = 1e-7;

/// The variables of each product. One that is repeated is a power.
type Term = Vec<usize>;

pub(super) struct Trend {
    terms: Vec<(Term, f64)>,
    /// The factor of the exponential, if it is one.
    sign: Option<f64>,
    /// The root mean square of its misses, over the standard deviation of the values.
    miss: f64,
}

/// Each parameter from −1 to 1; then each logarithmic one and its reciprocal, up to 1.
pub(super) fn variables(parameters: &[Parameter], values: &[Expr]) -> Vec<Expr> {
    let pairs = || parameters.iter().zip(values);
    let powers = pairs().filter(|(own, _)| own.is_logarithmic());
    let powers =
        powers.flat_map(|(own, &value)| [value * own.at(1.0).recip(), own.at(0.0) / value]);
    pairs().map(|(own, &value)| own.record_unit(value)).chain(powers).collect()
}

/// The [`variables`] of one member.
pub(super) fn variables_at(parameters: &[Parameter], values: &[f64]) -> Vec<f64> {
    let values: Vec<_> = values.iter().map(|&value| value.into()).collect();
    variables(parameters, &values).iter().filter_map(|own| own.constant()).collect()
}

impl Trend {
    /// For `values` at members with these `variables`, of which the first `count` are the parameters
    /// themselves: the better of a sum and an exponential, or else an affine function.
    pub(super) fn of(variables: &[&[f64]], count: usize, values: &[f64]) -> Self {
        if values.iter().all(|value| value.to_bits() == values[0].to_bits()) {
            return Self { terms: vec![(Vec::new(), values[0])], sign: None, miss: 0.0 };
        }
        let (most, sign) = (values.len() / 3, values[0].signum());
        let logs: Vec<_> = values.iter().map(|value| (sign * value).ln()).collect();
        let exponential =
            Self { sign: Some(sign), ..Self::sum(variables, &logs, most, usize::MAX) };
        let sum = Self::sum(variables, values, most, usize::MAX);
        let rank = |own: &Self| (own.miss.max(1e-8), own.terms.len());
        let better = if rank(&exponential) < rank(&sum) { exponential } else { sum };
        let places: Vec<_> = variables.iter().map(|own| &own[..count]).collect();
        if better.miss < CLOSE { better } else { Self::affine(&places, values) }
    }

    pub(super) fn affine(places: &[&[f64]], values: &[f64]) -> Self {
        Self::sum(places, values, values.len() / 2, 1)
    }

    /// A sum of up to `most` terms of at most this `degree`.
    fn sum(variables: &[&[f64]], values: &[f64], most: usize, degree: usize) -> Self {
        if !values.iter().all(|value| value.is_finite()) {
            return Self { terms: Vec::new(), sign: None, miss: f64::INFINITY };
        }
        let column = |term: &Term| -> Vec<f64> {
            variables.iter().map(|row| term.iter().map(|&k| row[k]).product()).collect()
        };
        // The terms so far, made orthonormal: each as values, and as a combination of the terms.
        let mut basis: Vec<[Vec<f64>; 2]> = Vec::new();
        let (mut chosen, mut coefficients): (Vec<Term>, _) = (Vec::new(), vec![0.0; most.max(1)]);
        let (mut residual, mut candidates, mut spread) = (values.to_vec(), vec![Vec::new()], None);
        while chosen.len() < most.max(1)
            && dot(&residual, &residual) > EXACT.powi(2) * dot(values, values)
        {
            let orthonormal = |term: &Term| {
                let (mut own, mut recipe) = (column(term), vec![0.0; coefficients.len()]);
                let before = dot(&own, &own).sqrt();
                recipe[chosen.len()] = 1.0;
                for [other, its] in basis.iter().chain(&basis) {
                    let overlap = dot(&own, other);
                    add(&mut own, -overlap, other);
                    add(&mut recipe, -overlap, its);
                }
                let size = dot(&own, &own).sqrt();
                own.iter_mut().chain(&mut recipe).for_each(|entry| *entry /= size);
                (size > INDEPENDENT * before)
                    .then(|| (dot(&own, &residual), term.clone(), [own, recipe]))
            };
            let found = candidates.iter().filter_map(orthonormal);
            let Some((gain, term, new)) = found.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
            else {
                break;
            };
            add(&mut residual, -gain, &new[0]);
            add(&mut coefficients, gain, &new[1]);
            spread.get_or_insert(dot(&residual, &residual));
            // Squares too, or an even function would find no term to begin with.
            let count = variables[0].len();
            let factors = (0..count).flat_map(|i| (0..=i).map(move |j| vec![i, j]));
            let factors = factors.filter(|pair| term.is_empty() || pair[0] == pair[1]);
            for mut product in (0..count).map(|k| vec![k]).chain(factors) {
                product.extend(&term);
                product.sort_unstable();
                if product.len() <= degree && !candidates.contains(&product) {
                    candidates.push(product);
                }
            }
            basis.push(new);
            chosen.push(term);
        }
        let miss =
            (dot(&residual, &residual) / spread.unwrap_or(1.0).max(f64::MIN_POSITIVE)).sqrt();
        let miss = if chosen.len() == 1 && most > 1 { 0.0 } else { miss };
        Self { terms: chosen.into_iter().zip(coefficients).collect(), sign: None, miss }
    }

    pub(super) fn record(&self, variables: &[Expr]) -> Expr {
        let product = |(term, factor): &(Term, f64)| {
            term.iter().map(|&k| variables[k]).product::<Expr>() * *factor
        };
        let sum: Expr = self.terms.iter().map(product).sum();
        self.sign.map_or(sum, |sign| sign * sum.exp())
    }
}

fn add(sum: &mut [f64], factor: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
