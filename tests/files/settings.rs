//! The `[solver]` table.

use std::time::Duration;

use deep_ritz::{
    Fit, FlowShape, Guide, Optimizer, Precision, Schedule, Sequence, Settings, Strategy,
};

use crate::{SQUARE, parse, refuse};

fn settings(table: &str) -> Settings {
    parse(&format!("{SQUARE}[solver]\n{table}")).settings().clone()
}

#[test]
fn each_key_sets_its_setting() {
    assert_eq!(settings(""), Settings::default());
    let found = settings(
        r#"
        seed = 18446744073709551615
        steps = 1e4
        tolerance = 1e-4
        time_limit = 1.5
        width = 0x10
        blocks = 5
        gain = 0.25
        precision = "F64"
        scaling = false
        features = false
        optimizer = "adam"
        learning_rate = 1
        schedule = "cosine"
        batch = 1_000
        boundary_batch = 7
        sequence = "random"
        training_set = 2_000
        rate_factor = 0.5
        set_factor = 2
        penalty = 5_00.0
        control_variate = false
        epsilon = 0.8
        strategy = "history"
        prefit = false
        glorot = true
        plain_mean = true
        guide = "energy"
        flow = { layers = 2, width = 9, cells = 5, blocks = 2, precision = "f64" }
        [solver.flow_fit]
        steps = 3
        batch = 4
        learning_rate = 0.5
        optimizer = "adam"
        schedule = "constant"
        resample = false
        "#,
    );
    let fit = Fit::default().steps(3).batch(4).learning_rate(0.5).optimizer(Optimizer::Adam);
    let expected = Settings::default()
        .seed(u64::MAX)
        .steps(10_000)
        .tolerance(1e-4)
        .time_limit(Duration::from_millis(1500))
        .width(16)
        .blocks(5)
        .gain(0.25)
        .precision(Precision::F64)
        .scaling(false)
        .features(false)
        .optimizer(Optimizer::Adam)
        .learning_rate(1.0)
        .schedule(Schedule::Cosine)
        .batch(1000)
        .boundary_batch(7)
        .sequence(Sequence::Random)
        .training_set(2000)
        .rate_factor(0.5)
        .set_factor(2.0)
        .penalty(500.0)
        .control_variate(false)
        .strategy(Strategy::History(0.8))
        .prefit(false)
        .glorot(true)
        .plain_mean(true)
        .guide(Guide::Energy)
        .flow(FlowShape::default().layers(2).width(9).cells(5).blocks(2).precision(Precision::F64))
        .flow_fit(fit.schedule(Schedule::Constant).resample(false));
    assert_eq!(found, expected);
    assert_eq!(settings("rounds = [5, 6]"), Settings::default().rounds(vec![5, 6]));
}

/// Fails when `Settings` gains a field that a file cannot set, or that the manual does not list.
#[test]
fn every_setting_has_a_documented_key() {
    let fields = format!("{:#?}", Settings::default());
    let names = fields.lines().filter_map(|line| line.strip_prefix("    ")?.split_once(':'));
    let names: Vec<_> = names.map(|field| field.0).filter(|name| !name.starts_with(' ')).collect();
    assert!(names.contains(&"flow_fit"));
    for name in names {
        let error = refuse(&format!("{SQUARE}[solver]\n{name} = 1979-05-27"));
        assert!(error.message().starts_with(&format!("`{name}` must be")), "{error}");
        assert!(
            include_str!("../../docs/problem-files.md").contains(&format!("`{name}`")),
            "{name}"
        );
    }
}
