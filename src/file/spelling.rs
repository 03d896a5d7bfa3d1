//! Which known name an unknown one was meant to be.

/// The first of the `known` names that is nearest to `name`, unless half its letters are wrong.
pub(super) fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let name: String = name.to_lowercase().chars().take(64).collect();
    let distance = |known: &S| strsim::osa_distance(&name, &known.as_ref().to_lowercase());
    let nearest = known.into_iter().map(|known| (distance(&known), known)).min_by_key(|k| k.0);
    nearest.filter(|(distance, _)| *distance <= name.chars().count() / 2).map(|k| k.1)
}

/// The `known` name of which `name` can only be a slip of the finger.
///
/// Functions and shapes have short names, and one letter more or less makes another function:
/// `asinh`, `erfc`, `log2`, `cot`. So a short name may differ only in case, by a doubled letter, or
/// by two letters that are swapped.
pub(super) fn mistyped<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    const LONG: usize = 7;
    let name: String = name.to_lowercase().chars().take(64).collect();
    let letters = |name: &str| {
        let mut letters: Vec<_> = name.chars().collect();
        letters.sort_unstable();
        letters.dedup();
        letters
    };
    known.iter().copied().find(|known| {
        strsim::osa_distance(&name, known) <= 1
            && (known.len() >= LONG || letters(&name) == letters(known))
    })
}
