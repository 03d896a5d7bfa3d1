//! Files that were changed and then given a right checksum, which only the inside can make.

use std::ops::ControlFlow;
use std::path::PathBuf;

use ndarray::array;

use super::archive::seal;
use super::{Checkpoint, digest};
use crate::tape::store::Number;
use crate::{Domain, Error, Flow, Problem, Settings, Solution, Solver};

fn scratch(name: &str) -> PathBuf {
    std::env::temp_dir().join(format!("deep-ritz-{}-{name}", std::process::id()))
}

/// Calls `load` on each file that differs from `bytes` in one digit of its metadata, and returns
/// how many it refused.
fn refusals(name: &str, bytes: &[u8], load: impl Fn(&PathBuf) -> crate::Result<()>) -> usize {
    let (path, header) = (scratch(name), u64::from_le_bytes(bytes.as_chunks().0[0]) as usize);
    let digits = (8..8 + header).filter(|&at| bytes[at].is_ascii_digit());
    let refused = digits.flat_map(|at| [(at, b'0'), (at, b'1'), (at, b'3')]).filter(|&(at, to)| {
        let mut changed = bytes.to_vec();
        changed[at] = to;
        seal(&mut changed);
        std::fs::write(&path, changed).unwrap();
        load(&path).is_err_and(|error| matches!(error, Error::Format { .. }))
    });
    let count = refused.count();
    std::fs::remove_file(path).unwrap();
    count
}

#[test]
fn no_graph_panics() {
    let bytes = include_bytes!("../../tests/fixtures/solution-v1.safetensors");
    let load = |path: &PathBuf| {
        let (solution, x) = (Solution::load(path)?, array![[0.3, 0.4]]);
        solution.evaluate(x.view())?;
        solution.gradient(x.view()).map(drop)
    };
    assert!(refusals("solution", bytes, load) > 100);
}

#[test]
fn no_flow_panics() {
    let bytes = include_bytes!("../../tests/fixtures/flow-v1.safetensors");
    let load = |path: &PathBuf| Flow::load(path)?.log_density(array![[0.3, 0.4]].view()).map(drop);
    assert!(refusals("flow", bytes, load) > 10);
}

#[test]
fn a_checkpoint_keeps_the_defaults_and_sizes_of_its_release() {
    let rod = Problem::on(Domain::interval(0.0, 1.0).unwrap()).source(|_| 2.0).dirichlet(|_| 0.0);
    let (rod, now, path) = (rod.build().unwrap(), Settings::default().steps(100), scratch("old"));
    let mut solver = Solver::new(&rod, &now.clone().learning_rate(0.0125).width(5)).unwrap();
    solver.run(|_| ControlFlow::Break(())).unwrap();
    solver.checkpoint().save(&path).unwrap();
    // As written by a release whose default rate and automatic width were these.
    let mut bytes = std::fs::read(&path).unwrap();
    let given = (r#"[\"learning_rate\",\"steps\",\"width\"]"#, r#"[\"steps\"]"#);
    for (old, new) in [given, (r#"\"width\":5},\"given"#, r#"\"width\":null},\"given"#)] {
        replace(&mut bytes, old, new);
    }
    seal(&mut bytes);
    std::fs::write(&path, bytes).unwrap();
    let mut resumed = Solver::resume(&rod, &now, &Checkpoint::load(&path).unwrap()).unwrap();
    std::fs::remove_file(path).unwrap();
    let finish = |solver: &mut Solver| solver.run(|_| ControlFlow::Continue(())).unwrap().at([0.3]);
    assert_eq!(finish(&mut resumed).unwrap(), finish(&mut solver).unwrap());
}

/// Replaces the first `old` in a file's header, whose length changes with it.
fn replace(bytes: &mut Vec<u8>, old: &str, new: &str) {
    let at = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
    bytes.splice(at..at + old.len(), new.bytes());
    let length = u64::from_le_bytes(bytes.as_chunks().0[0]) + new.len() as u64 - old.len() as u64;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
}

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
