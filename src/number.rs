//! Serde for floating-point numbers that need not be finite.
//!
//! JSON has no number for those, so text formats get the words `inf`, `-inf` and `NaN`. Give a
//! field `#[serde(with = "crate::number")]`.

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number(pub f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.is_finite() || !serializer.is_human_readable() {
            true => serializer.serialize_f64(self.0),
            false => serializer.collect_str(&self.0),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number, \"inf\", \"-inf\" or \"NaN\"")]
        enum Spelling {
            Finite(f64),
            Word(String),
        }
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer).map(Self);
        }
        match Spelling::deserialize(deserializer)? {
            Spelling::Finite(x) => Ok(Self(x)),
            Spelling::Word(word) => word.parse().map(Self).map_err(D::Error::custom),
        }
    }
}

/// An `f64`, or a container of them.
pub(crate) trait Numbers {
    /// The same container, of [`Number`]s.
    type Spelled: Serialize + DeserializeOwned;

    fn spell(&self) -> Self::Spelled;
    fn read(spelled: Self::Spelled) -> Self;
}

impl Numbers for f64 {
    type Spelled = Number;

    fn spell(&self) -> Number {
        Number(*self)
    }

    fn read(spelled: Number) -> Self {
        spelled.0
    }
}

impl Numbers for Option<f64> {
    type Spelled = Option<Number>;

    fn spell(&self) -> Self::Spelled {
        self.map(Number)
    }

    fn read(spelled: Self::Spelled) -> Self {
        spelled.map(f64::read)
    }
}

impl Numbers for Vec<f64> {
    type Spelled = Vec<Number>;

    fn spell(&self) -> Self::Spelled {
        self.iter().map(f64::spell).collect()
    }

    fn read(spelled: Self::Spelled) -> Self {
        spelled.into_iter().map(f64::read).collect()
    }
}

pub(crate) fn serialize<S: Serializer>(x: &impl Numbers, serializer: S) -> Result<S::Ok, S::Error> {
    x.spell().serialize(serializer)
}

pub(crate) fn deserialize<'de, T: Numbers, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
    T::Spelled::deserialize(from).map(T::read)
}
