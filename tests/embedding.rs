//! What a program that embeds the library expects of it.

use std::error::Error as _;
use std::io::ErrorKind;

use deep_ritz::check::{self, Bijection};
use deep_ritz::file::{FileError, ProblemFile, Rows, Table, TableError};
use deep_ritz::ndarray::{Array1, Array2, ArrayView2, array};
use deep_ritz::rand::{SeedableRng, rngs::StdRng};
use deep_ritz::tape::{Function, Listing};
use deep_ritz::*;
use serde_json::json;

/// Fails to compile if one of the types cannot be shared between threads.
const _: () = {
    const fn is_shared<T: Send + Sync>() {}
    macro_rules! all {
        ($($Type:ty),*) => { $(is_shared::<$Type>();)* };
    }
    all!(Domain, Problem, ProblemBuilder, BoundaryPoint, Expr, Vector, Function, Listing);
    all!(deep_ritz::Outputs, deep_ritz::Quantity, deep_ritz::Landmark, deep_ritz::tape::Grid);
    all!(Settings, Guide, Optimizer, Precision, Schedule, Sequence, Strategy, Values<Settings>);
    all!(Solver, Solution, Reference, Round, Status, Verdict, Error, io::Checkpoint);
    all!(Flow, FlowLayer, FlowShape, Fit, Density, Integral, Integrator, check::Violation);
    all!(family::Family, family::FamilySolver, family::FamilySolution, family::Fitted);
    all!(ProblemFile, FileError, Table<std::fs::File>, Rows, TableError, paper::Experiment);
    #[cfg(feature = "report")]
    all!(report::Report);
};

#[test]
fn settings_read_back() {
    let settings =
        Settings::default().seed(7).rounds(vec![1, 2]).flow(FlowShape::default().cells(8));
    let values = settings.get();
    assert_eq!((values.seed(), values.rounds(), values.steps()), (7, Some(vec![1, 2]), None));
    assert_eq!(values.flow().unwrap().get().cells(), 8);
    assert_eq!(Fit::default().batch(9).get().batch(), 9);
}

#[test]
fn an_error_gives_its_source() {
    let kind = |error: &dyn std::error::Error| {
        error.source()?.downcast_ref::<std::io::Error>().map(std::io::Error::kind)
    };
    assert_eq!(kind(&Solution::load("no/such/file").unwrap_err()), Some(ErrorKind::NotFound));
    assert_eq!(kind(&ProblemFile::read("no/such/file").unwrap_err()), Some(ErrorKind::NotFound));
    let error = ProblemFile::parse("domain = 'cube(1, 0, 1)'\nsolver.steps = 0").unwrap_err();
    assert!(matches!(error.source().unwrap().downcast_ref(), Some(Error::Setting { .. })));
    assert!(Domain::interval(1.0, 0.0).unwrap_err().source().is_none());
}

#[test]
fn a_bijection_returns_an_error_of_its_own() {
    struct Failing;
    impl Bijection for Failing {
        fn lower(&self) -> &[f64] {
            &[0.0]
        }
        fn upper(&self) -> &[f64] {
            &[1.0]
        }
        fn forward(&self, _: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
            Err(Error::custom(std::fmt::Error))
        }
        fn inverse(&self, z: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
            self.forward(z)
        }
    }
    let error = check::all(&Failing, 0).unwrap_err();
    assert!(error.source().unwrap().is::<std::fmt::Error>());
    assert_eq!(Error::custom("no device").to_string(), "no device");
}

#[test]
fn a_batch_comes_from_the_caller_s_generator() {
    let mut flow = Flow::new([0.0, 2.0], [1.0, 3.0]).unwrap();
    flow.randomize(0.5, 1).unwrap();
    let [mut one, mut other] = [3, 3].map(StdRng::seed_from_u64);
    let batch = flow.sample_with(3, &mut one).unwrap();
    for row in batch.rows() {
        assert_eq!(row.to_vec(), rand::Rng::sample::<Vec<f64>, _>(&mut other, &flow));
    }
    assert_ne!(flow.sample_with(3, &mut one as &mut dyn rand::RngCore).unwrap(), batch);
    assert!(flow.sample_with(usize::MAX, &mut one).is_err());
}

#[test]
fn settings_and_verdicts_survive_json_with_numbers_that_are_not_finite() {
    let settings = Settings::default()
        .tolerance(f64::INFINITY)
        .gain(f64::NEG_INFINITY)
        .strategy(Strategy::History(f64::INFINITY))
        .flow_fit(Fit::default().learning_rate(f64::INFINITY));
    assert_eq!(serde_json::from_value::<Settings>(json!(settings)).unwrap(), settings);
    let partial: Settings = serde_json::from_value(json!({ "penalty": 5 })).unwrap();
    assert_eq!(partial, Settings::default().penalty(5.0));

    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/solution-v1.safetensors");
    let mut verdict = Solution::load(fixture).unwrap().verdict().clone();
    (verdict.status, verdict.estimated_error) = (Status::NotConverged, f64::INFINITY);
    verdict.eigenvalues = vec![0.1 + 0.2, f64::NAN];
    let text = json!(verdict).to_string();
    assert!(text.contains(r#""status":"not converged""#) && !text.contains("null"), "{text}");
    let read: Verdict = serde_json::from_str(&text).unwrap();
    assert_eq!(format!("{read:?}"), format!("{verdict:?}"));
}

#[test]
fn arrays_of_expressions_sum_and_multiply() {
    let f = Function::new(2, |x| {
        let (a, v) = (array![[x[0], x[1]], [x[1], Expr::from(5.0)]], array![x[0], x[1]]);
        [v.sum(), v.product(), v.dot(&(&a + &Array2::<Expr>::eye(2)).dot(&v)), (&v * x[0]).sum()]
    });
    assert_eq!(f.unwrap().at(&[2.0, 3.0]).unwrap(), [5.0, 6.0, 102.0, 10.0]);
}
