//! A digest of what a problem means. It is taken from the tape, so spelling does not count.

use super::statement::Statement;
use crate::Problem;
use crate::family::Parameter;
use crate::tape::Function;

pub(super) fn fingerprint(statement: &Statement, problem: &Problem) -> String {
    let (domain, unknowns) = (problem.domain(), problem.unknowns());
    let mut text =
        format!("{domain} {unknowns:?} {:?} {:?}", problem.periodic(), problem.eigenvalues());
    text += &format!("{:?}", digests(problem.energy()));
    for (part, condition) in statement.parts.iter().zip(problem.conditions()) {
        let predicate = part.predicate.as_ref().map(|predicate| digests(&predicate.function));
        text +=
            &format!("{} {predicate:?} {:?}", condition.is_dirichlet(), digests(condition.data()));
        text += &condition.mark();
    }
    format!("{:032x}", digest(&text))
}

/// From the ranges and the fingerprints of two `members`.
pub(super) fn of_family(parameters: &[Parameter], members: [&str; 2]) -> String {
    let ranges: Vec<_> = parameters.iter().map(Parameter::to_string).collect();
    format!("{:032x}", digest(&format!("{ranges:?} {members:?}")))
}

/// A digest of each output, from its operation and the digests of its arguments. The order in
/// which they were recorded does not enter.
fn digests(function: &Function) -> Vec<u128> {
    let mut digests = Vec::new();
    for node in function.nodes() {
        let arguments: Vec<u128> = node.arguments.iter().map(|&id| digests[id]).collect();
        digests.push(digest(&format!("{:?}{arguments:x?}", node.op)));
    }
    function.output_ids().iter().map(|&id| digests[id]).collect()
}

/// FNV-1a of 128 bits (Fowler, Noll and Vo). Unlike the standard hasher it never changes.
fn digest(text: &str) -> u128 {
    const BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = (1 << 88) + 0x13b;
    text.bytes().fold(BASIS, |hash, byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME))
}
