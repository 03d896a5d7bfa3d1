//! Listings of the tape, and the derivatives of a user's function.

use std::ops::ControlFlow;

use deep_ritz::tape::{Function, Line, Listing, diff, grad, laplacian};
use deep_ritz::{Domain, Error, Expr, Precision, Problem, Result, Settings, Solver};

fn formula() -> Function {
    Function::new(2, |x| x[0] * x[1] + x[0].sin()).unwrap()
}

/// From ℝ² to ℝ³, with the Jacobian ((y, x), (2x, 0), (0, 0)).
fn map() -> Function {
    Function::new(2, |x| [x[0] * x[1], x[0] * x[0], 7.0.into()]).unwrap()
}

#[test]
fn a_formula_lists_its_values_and_adjoints() -> Result<()> {
    let expected = "\
node  formula  shape  value   adjoint
x     input 0  1      2       2.5839
y     input 1  1      3       2
v2    x * y    1      6       1
v3    sin(x)   1      0.9093  1
v4    v2 + v3  1      6.9093  1
return v4";
    assert_eq!(formula().listing_at(&[2.0, 3.0])?.named(["x", "y"])?.to_string(), expected);
    assert!(formula().listing().to_string().contains("\nv2    x0 * x1  1\n"));
    assert!(map().listing_at(&[1.0, 1.0])?.to_string().ends_with("return v2, v3, 7"));
    Ok(())
}

#[test]
fn the_graph_has_an_edge_for_each_argument_and_quotes_its_names() -> Result<()> {
    let dot = formula().listing_at(&[2.0, 3.0])?.named(["\"x\"", "y\\"])?.dot();
    let edges: Vec<_> = dot.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    assert_eq!(edges, ["n0 -> n2;", "n1 -> n2;", "n0 -> n3;", "n2 -> n4;", "n3 -> n4;"]);
    assert!(dot.contains(r#"label="v2 = \"x\" * y\\\lshape 1\lvalue 6\ladjoint 1\l""#), "{dot}");
    Ok(())
}

#[test]
fn the_derivatives_are_functions() -> Result<()> {
    assert_eq!(map().jacobian()?.at(&[2.0, 3.0])?, [3.0, 2.0, 4.0, 0.0, 0.0, 0.0]);
    assert_eq!(map().jvp()?.at(&[2.0, 3.0, 1.0, 10.0])?, [23.0, 4.0, 0.0]);
    assert_eq!(map().vjp()?.at(&[2.0, 3.0, 1.0, 10.0, 100.0])?, [43.0, 2.0]);
    assert_eq!(formula().grad()?.at(&[0.0, 3.0])?, [4.0, 0.0]);
    // The adjoints of the inputs of (x, v) ↦ ∇f·v are Hv and ∇f.
    let listing = formula().jvp()?.listing_at(&[0.0, 3.0, 5.0, 6.0])?;
    let adjoints = listing.lines()[..4].iter().map(|line| line.adjoint.as_ref().unwrap()[[0, 0]]);
    assert_eq!(adjoints.collect::<Vec<_>>(), [6.0, 5.0, 4.0, 0.0]);
    Ok(())
}

#[test]
fn gradcheck_passes_a_smooth_point_and_names_a_jump() -> Result<()> {
    let f = Function::new(2, |x| [x[0].exp() * x[1].tanh(), x[1].lt(1.0).select(x[0], 0.0)])?;
    assert!(f.gradcheck(&[0.5, 0.3])?.error < 1e-9);
    let jump = f.gradcheck(&[0.5, 1.0])?;
    assert_eq!((jump.output, jump.input, jump.forward, jump.reverse), (1, 1, 0.0, 0.0));
    assert!(jump.error > 0.9 && jump.difference < -1e4);
    assert_eq!(Function::new(1, |x| x[0].sqrt())?.gradcheck(&[0.0])?.error, f64::INFINITY);
    Ok(())
}

#[test]
fn a_closure_has_a_value_but_hides_the_adjoints_behind_it() -> Result<()> {
    let f = Function::new(2, |x| Expr::from_fn(&[x[0]], |x| x[0] + 1.0) * x[1])?;
    let listing = f.listing_at(&[2.0, 5.0])?;
    let adjoints = listing.lines().iter().map(|line| line.adjoint.as_ref().map(|a| a.sum()));
    assert_eq!(adjoints.collect::<Vec<_>>(), [None, Some(3.0), Some(5.0), Some(1.0)]);
    assert!(f.grad().is_err() && f.jvp().is_err() && f.gradcheck(&[2.0, 5.0]).is_err());
    Ok(())
}

#[test]
fn bad_requests_are_refused() -> Result<()> {
    let refusals = [
        Function::new(1, |x| diff(x[0].sin().exp(), x[0].sin())),
        Function::new(2, |x| grad(x[0] * x[1], &[x[0], x[0] + x[1]])),
        Function::new(1, |x| laplacian(x[0], &[2.0 * x[0]])),
        Function::new(1, |x| diff(x[0], 2.0.into())),
    ];
    assert!(refusals.iter().all(|refusal| matches!(refusal, Err(Error::Expression(_)))));
    assert!(matches!(map().grad(), Err(Error::Shape { .. })));
    assert!(matches!(map().listing_at(&[1.0]), Err(Error::Shape { .. })));
    assert!(matches!(map().listing().named(["x"]), Err(Error::Shape { .. })));
    assert!(matches!(map().gradcheck(&[1.0, f64::NAN]), Err(Error::NotFinite { .. })));
    assert!(matches!(Function::new(2000, |x| x.clone())?.jacobian(), Err(Error::Limit { .. })));
    assert!(Function::new(0, |_| 1.0)?.gradcheck(&[]).is_err());
    Ok(())
}

fn lines_of<'a>(listing: &'a Listing, operation: &'a str) -> impl Iterator<Item = &'a Line> {
    listing.lines().iter().filter(move |line| line.operation == operation)
}

#[test]
fn the_training_loss_shows_the_solution_and_its_gradient() -> Result<()> {
    let problem =
        Problem::on(Domain::cube(2, 0.0, 1.0)?).source(|_| 3.0).dirichlet(|_| 0.0).build()?;
    for (precision, tolerance) in [(Precision::F64, 1e-11), (Precision::F32, 1e-4)] {
        let settings = Settings::default().width(8).blocks(1).steps(20).precision(precision);
        let mut solver = Solver::new(&problem, &settings.control_variate(false).ritz_solve(false))?;
        let solution = solver.run(|_| ControlFlow::Continue(()))?;
        let listing = solver.listing_at(&[0.3, 0.6])?;

        let x = deep_ritz::ndarray::array![[0.3, 0.6]];
        let (u, du) = (solution.evaluate(x.view())?.sum(), solution.gradient(x.view())?);
        let energy = 0.5 * du.iter().map(|du| du * du).sum::<f64>() - 3.0 * u;
        let shown = listing.lines().last().and_then(|line| line.value.as_ref()).unwrap().sum();
        assert!((shown / energy - 1.0).abs() < tolerance, "{shown} {energy}");

        // ∂G/∂b of a layer is the adjoint of its dense line. Training finds it by a sweep of its
        // own, in another unit of energy.
        let biased = |operation| lines_of(&listing, operation).filter(|l| l.formula.contains('b'));
        let adjoints: Vec<_> = biased("dense").map(|line| line.adjoint.as_ref().unwrap()).collect();
        let gradients = biased("accumulate").map(|line| line.value.as_ref().unwrap());
        let mut biases: Vec<_> = gradients.map(|g| g.row(g.nrows() - 1)).collect();
        biases.reverse();
        assert_eq!((adjoints.len(), biases.len()), (4, 4));
        let unit = adjoints[3].sum() / biases[3].sum();
        for (adjoint, bias) in adjoints.iter().zip(biases) {
            let gap = (&adjoint.column(0) - &bias * unit).abs().sum();
            assert!(gap < tolerance * adjoint.abs().sum(), "{gap}");
        }
        assert_eq!(lines_of(&listing, "transposed").next().unwrap().shape, [8, 1]);
        assert!(solver.listing_at(&[0.3]).is_err() && solver.listing_at(&[0.3, 2.0]).is_err());
        assert!(solver.listing_at(&[0.3, f64::NAN]).is_err());
    }
    Ok(())
}
