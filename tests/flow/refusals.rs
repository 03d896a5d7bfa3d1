//! Bad input gets an error that names its cause, and changes nothing.

use deep_ritz::ndarray::{Array2, array};
use deep_ritz::{Density, Domain, Fit, Flow, Result, Sequence};

use crate::{assert_refused, random_flow, small};

const NAN: f64 = f64::NAN;

fn flow() -> Flow {
    random_flow(&[0.0; 2], &[1.0; 2], 1)
}

#[test]
fn bad_boxes_and_shapes() {
    let boxes =
        [(1.0, 1.0), (2.0, 1.0), (NAN, 1.0), (0.0, f64::INFINITY), (-1e308, 1e308), (0.0, 1e-320)];
    for (lower, upper) in boxes {
        assert_refused(Flow::new([lower], [upper]), "domain");
    }
    assert!(Flow::new([0.0; 0], [0.0; 0]).is_err() && Flow::new([0.0], [1.0; 2]).is_err());
    let shapes = [
        (small().layers(0), "layers"),
        (small().width(0), "width"),
        (small().cells(0), "cells"),
        (small().cells(usize::MAX), "cells"),
        (small().blocks(3), "blocks"),
        (small().layers(64).width(512).blocks(2), "parameters"),
    ];
    for (shape, cause) in shapes {
        assert_refused(Flow::with_shape([0.0; 2], [1.0; 2], shape, 0), cause);
    }
}

#[test]
fn bad_points() -> Result<()> {
    let flow = flow();
    for (x, cause) in
        [(array![[0.5]], "coordinates"), (array![[0.5, 1.5]], "box"), (array![[NAN, 0.5]], "NaN")]
    {
        assert_refused(flow.forward(x.view()), cause);
        assert_refused(flow.inverse(x.view()), cause);
        assert_refused(flow.layers_at(&x.row(0).to_vec()), cause);
        assert_refused(flow.jacobian(&x.row(0).to_vec()), cause);
    }
    assert_refused(flow.log_density(array![[NAN, 0.5]].view()), "NaN");
    assert_refused(flow.sample(usize::MAX, 0), "count");
    let outside = flow.log_density(array![[0.5, 1.5], [f64::INFINITY, 0.5]].view())?;
    assert_eq!(outside.to_vec(), [f64::NEG_INFINITY; 2]);
    assert_eq!(flow.forward(flow.sample(0, 0)?.view())?.0.dim(), (0, 2));
    Ok(())
}

#[test]
fn a_transposed_view_is_read_by_rows() -> Result<()> {
    let columns = array![[0.1, 0.2, 0.3], [0.7, 0.8, 0.9]];
    assert_eq!(
        flow().forward(columns.t())?,
        flow().forward(columns.t().as_standard_layout().view())?
    );
    Ok(())
}

#[test]
fn bad_fits_and_parameters_change_nothing() {
    let (mut fitted, fit, x) = (flow(), Fit::default().steps(5), array![[0.5, 0.5]]);
    assert_refused(fitted.fit(Array2::zeros((0, 2)).view(), &fit), "none");
    assert_refused(fitted.fit(array![[0.5, 2.0]].view(), &fit), "box");
    assert_refused(fitted.fit(x.view(), &fit.batch(0)), "batch");
    assert_refused(fitted.fit(x.view(), &fit.steps(0)), "steps");
    assert_refused(fitted.fit(x.view(), &fit.learning_rate(NAN)), "learning rate");
    assert_refused(fitted.fit(x.view(), &fit.learning_rate(1e300)), "diverged");
    for weights in [array![-1.0], array![NAN], array![f64::INFINITY], array![1.0, 1.0]] {
        assert_refused(fitted.fit_weighted(x.view(), weights.view(), &fit), "weights");
    }
    assert_refused(fitted.fit_function(|x| (x[0] - 0.1).ln(), &fit), "NaN");
    assert_refused(fitted.set_parameters(&[0.0]), "parameters");
    assert_refused(fitted.set_parameters(&vec![NAN; flow().parameters().len()]), "NaN");
    assert_refused(fitted.randomize(NAN, 0), "amplitude");
    assert_eq!(fitted.parameters(), flow().parameters());
}

#[test]
fn bad_mixtures() -> Result<()> {
    let uniform = Density::uniform(&Domain::cube(2, 0.0, 1.0)?);
    for share in [-0.1, 1.1, NAN] {
        assert_refused(uniform.mix(&flow(), share), "share");
    }
    assert_refused(uniform.mix(&random_flow(&[0.0; 2], &[2.0; 2], 0), 0.5), "bounding box");
    assert_refused(uniform.sample(0, Sequence::Sobol, 0), "count");
    Ok(())
}
