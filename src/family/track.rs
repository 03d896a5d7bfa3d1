//! The landmarks' functions, as functions of the parameters too.
//!
//! A landmark that moves has the same formulas in every member, with other constants. So it is
//! found in some dozens of members, and each constant is replaced by its [`Trend`].

use rayon::prelude::*;

use super::trend::{self, Trend};
use super::{Family, parameter, places};
use crate::landmark::Landmarks;
use crate::tape::{Expr, Function};
use crate::{Landmark, Result};

/// The members that are looked at, and the fewest that must have a landmark.
const PROBES: usize = 64;
const FEWEST: usize = 12;

/// Each function takes x and then the parameters.
#[derive(Default)]
pub(super) struct Tracked {
    /// What the network reads, and what its outputs multiply.
    pub inputs: Vec<Function>,
    pub shapes: Vec<Function>,
    /// Whether any landmark changes its place or its size.
    pub moves: bool,
}

/// What some members have, each with the [`trend::variables`] of its member.
type Sightings<'a, T> = Vec<(&'a [f64], T)>;

impl Tracked {
    pub(super) fn find(family: &Family) -> Result<Self> {
        let (parameters, is_flat) = (family.parameters(), family.middle().periodic().is_empty());
        let probe = |at: &Vec<f64>| {
            let mut list = family.with(at, Landmarks::find)?.list;
            // A function that is not periodic would tear the solution at the seam.
            list.retain(|own| is_flat || own.is_periodic);
            Ok((trend::variables_at(parameters, &parameter::values(parameters, at)), list))
        };
        let probes: Vec<_> =
            places::even(parameters.len(), PROBES, 0).par_iter().map(probe).collect();
        let probes: Vec<(Vec<f64>, Vec<Landmark>)> = probes.into_iter().collect::<Result<_>>()?;
        let mut kinds: Vec<_> = probes.iter().flat_map(|own| &own.1).map(Landmark::kind).collect();
        kinds.sort_unstable();
        kinds.dedup();
        let mut tracked = Self::default();
        for kind in kinds {
            let lists = probes.iter().map(|(variables, list)| {
                (&variables[..], list.iter().filter(|own| own.kind() == kind).collect())
            });
            for sightings in identify(lists.collect()) {
                tracked.follow(family, &sightings)?;
            }
        }
        Ok(tracked)
    }

    fn follow(&mut self, family: &Family, sightings: &Sightings<&Landmark>) -> Result<()> {
        let formula = |of: fn(&Landmark) -> &Option<Function>| {
            let own = sightings.iter().filter_map(|&(at, own)| Some((at, of(own).as_ref()?)));
            follow_formula(family, own.collect())
        };
        let (inputs, shapes) = (formula(|own| &own.inputs)?, formula(|own| &own.shapes)?);
        let dim = family.middle().dim();
        let varies = |own: &Function| own.uses(dim..own.inputs());
        let first = sightings[0].1;
        if let Some(apex) = first.apex().filter(|_| shapes.as_ref().is_none_or(varies)) {
            // Singular functions change their number and their signs with the materials.
            let about =
                about(family, sightings, &apex.iter().map(|own| own.0).collect::<Vec<_>>(), true)?;
            self.moves |= varies(&about);
            self.inputs.push(about.clone());
            self.shapes.push(about);
        } else {
            self.moves |= first.shapes.is_some() && shapes.as_ref().is_none_or(varies);
            if let Some(spot) = first.spot.as_ref().filter(|_| {
                family.middle().periodic().is_empty() && shapes.as_ref().is_some_and(varies)
            }) {
                let axes: Vec<_> = spot.axes.iter().map(|own| own.0).collect();
                self.inputs.push(about(family, sightings, &axes, false)?);
            }
            self.inputs.extend(inputs);
            self.shapes.extend(shapes);
        }
        Ok(())
    }
}

/// From each member's landmarks of one kind, the sightings of each landmark. An apex that stays
/// put is known by its place, one that moves by the order of the places, and the rest by the order
/// in which the formulas give them.
fn identify<'a>(mut lists: Sightings<'a, Vec<&'a Landmark>>) -> Vec<Sightings<'a, &'a Landmark>> {
    let all: Sightings<_> =
        lists.iter().flat_map(|(at, list)| list.iter().map(|&own| (*at, own))).collect();
    let mut found: Vec<Sightings<&Landmark>> = Vec::new();
    let is_there = |a: &Landmark, b: &Landmark| a.apex().is_some() && a.apex() == b.apex();
    for (_, own) in &all {
        let there: Vec<_> = all.iter().filter(|other| is_there(own, other.1)).copied().collect();
        if there.len() >= FEWEST && !found.iter().any(|known| is_there(known[0].1, own)) {
            found.push(there);
        }
    }
    for (_, list) in &mut lists {
        list.retain(|own| !found.iter().any(|known| is_there(known[0].1, own)));
        list.sort_by(|a, b| a.apex().partial_cmp(&b.apex()).unwrap_or(std::cmp::Ordering::Equal));
    }
    let with = |count: usize| lists.iter().filter(move |own| own.1.len() == count);
    let counts = lists.iter().map(|own| own.1.len());
    let count = counts.filter(|&count| with(count).count() >= FEWEST).max().unwrap_or(0);
    found.extend((0..count).map(|k| with(count).map(|(at, list)| (*at, list[k])).collect()));
    found
}

/// The commonest of the `formulas` with the trend of each of its constants.
fn follow_formula(family: &Family, mut formulas: Sightings<&Function>) -> Result<Option<Function>> {
    formulas.retain(|own| !own.1.has_grid() && !own.1.is_opaque());
    let alike = |own: &Function| formulas.iter().filter(|other| own.is_alike(other.1)).count();
    let commonest = formulas.iter().map(|own| own.1).max_by_key(|own| alike(own));
    let Some(model) = commonest.filter(|own| alike(own) >= FEWEST) else { return Ok(None) };
    formulas.retain(|other| model.is_alike(other.1));
    let constants: Sightings<_> = formulas.iter().map(|(at, own)| (*at, own.constants())).collect();
    let trend = |k: usize| trend_of(family, &constants, |own| own[k]);
    let trends: Vec<_> = (0..model.constants().len()).map(trend).collect();
    let formula = record(family, |x, variables| {
        let constants: Vec<_> = trends.iter().map(|own| own.record(variables)).collect();
        model.call_with(x, &constants)
    });
    formula.map(Some)
}

/// y = x − the landmark's point along some `axes`, over half the domain's diameter. If the solution
/// `is_singular` there, y/√|y|, the same with a kink where materials meet, and √|y|.
fn about(
    family: &Family,
    sightings: &Sightings<&Landmark>,
    axes: &[usize],
    is_singular: bool,
) -> Result<Function> {
    let size = family.middle().domain().diameter();
    let place = |&axis: &usize| (axis, trend_of(family, sightings, |own| own.point()[axis]));
    let places: Vec<_> = axes.iter().map(place).collect();
    record(family, |x, variables| {
        let offset =
            |(axis, own): &(usize, Trend)| (x[*axis] - own.record(variables)) * (2.0 / size);
        let offsets: Vec<_> = places.iter().map(offset).collect();
        let root = (offsets.iter().map(|own| own * own).sum::<Expr>() + 1e-24).sqrt().sqrt();
        let across = |normal: &Vec<f64>| {
            axes.iter().zip(&offsets).map(|(&i, y)| y * normal[i]).sum::<Expr>().abs()
        };
        let kinks: Vec<_> = sightings[0].1.creases().iter().map(across).collect();
        if is_singular {
            offsets.iter().chain(&kinks).map(|own| own / root).chain([root]).collect()
        } else {
            offsets
        }
    })
}

fn trend_of<T>(family: &Family, sightings: &Sightings<T>, number: impl Fn(&T) -> f64) -> Trend {
    let (variables, values): (Vec<_>, Vec<_>) =
        sightings.iter().map(|(at, own)| (*at, number(own))).unzip();
    Trend::of(&variables, family.parameters().len(), &values)
}

/// A function of x and the parameters, from a `body` of x and the [`trend::variables`].
fn record(family: &Family, body: impl FnOnce(&[Expr], &[Expr]) -> Vec<Expr>) -> Result<Function> {
    let (dim, parameters) = (family.middle().dim(), family.parameters());
    Function::new(dim + parameters.len(), |inputs| {
        let (x, values) = inputs.split_at(dim);
        body(x, &trend::variables(parameters, values))
    })
}
