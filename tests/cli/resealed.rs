//! Files that were changed and then given a right checksum, as `docs/formats.md` defines it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use deep_ritz::io::Checkpoint;
use deep_ritz::ndarray::array;
use deep_ritz::{Domain, Error, Flow, Problem, Settings, Solution, Solver};

use crate::Desk;

fn seal(bytes: &mut [u8]) {
    let at = bytes.windows(13).position(|text| text == br#"checksum\":\""#).unwrap() + 13;
    bytes[at..at + 16].fill(b'0');
    let mut hash = 14_695_981_039_346_656_037_u64;
    for &byte in bytes.iter() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(1_099_511_628_211);
    }
    bytes[at..at + 16].copy_from_slice(format!("{hash:016x}").as_bytes());
}

/// Calls `load` on each file that differs from `bytes` in one digit of its metadata, and returns
/// how many it refused.
fn refusals(name: &str, bytes: &[u8], load: impl Fn(&PathBuf) -> deep_ritz::Result<()>) -> usize {
    let (path, header) =
        (Desk::new(name).path("file"), u64::from_le_bytes(bytes.as_chunks().0[0]) as usize);
    let digits = (8..8 + header).filter(|&at| bytes[at].is_ascii_digit());
    let refused = digits.flat_map(|at| [(at, b'0'), (at, b'3')]).filter(|&(at, to)| {
        let mut changed = bytes.to_vec();
        changed[at] = to;
        seal(&mut changed);
        std::fs::write(&path, changed).unwrap();
        load(&path).is_err_and(|error| matches!(error, Error::Format { .. }))
    });
    refused.count()
}

#[test]
fn no_graph_panics() {
    let bytes = include_bytes!("../fixtures/solution-v1.safetensors");
    let load = |path: &PathBuf| {
        let (solution, x) = (Solution::load(path)?, array![[0.3, 0.4]]);
        solution.evaluate(x.view())?;
        solution.gradient(x.view()).map(drop)
    };
    assert!(refusals("forged-solution", bytes, load) > 100);
}

#[test]
fn no_flow_panics() {
    let bytes = include_bytes!("../fixtures/flow-v1.safetensors");
    let load = |path: &PathBuf| Flow::load(path)?.log_density(array![[0.3, 0.4]].view()).map(drop);
    assert!(refusals("forged-flow", bytes, load) > 10);
}

#[test]
fn a_checkpoint_keeps_the_defaults_and_sizes_of_its_release() {
    let rod = Problem::on(Domain::interval(0.0, 1.0).unwrap()).source(|_| 2.0).dirichlet(|_| 0.0);
    let (rod, now, path) =
        (rod.build().unwrap(), Settings::default().steps(100), Desk::new("old").path("file"));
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
