use super::digest;
use crate::number::Number;

#[test]
fn every_number_survives() {
    for x in [0.1 + 0.2, -0.0, 5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
        let text = serde_json::to_string(&Number(x)).unwrap();
        assert_eq!(serde_json::from_str::<Number>(&text).unwrap().0.to_bits(), x.to_bits());
    }
}

#[test]
fn the_hash_is_fnv_1a() {
    assert_eq!(digest(&[b"foo", b"bar"]), "85944171f73967e8");
}
