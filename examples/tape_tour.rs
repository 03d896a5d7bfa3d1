//! Shows a formula, its two derivatives and a real training loss as the tape holds them.
//!
//! Give it a directory, and it writes each there as a graph for `dot -Tsvg`.

use std::error::Error;
use std::ops::ControlFlow;
use std::path::PathBuf;

use deep_ritz::tape::{Function, Listing};
use deep_ritz::{Domain, Problem, Settings, Solver};

fn main() -> Result<(), Box<dyn Error>> {
    let f = Function::new(2, |x| x[0] * x[1] + x[0].sin())?;
    show("formula", f.listing_at(&[2.0, 3.0])?.named(["x", "y"])?)?;
    show("forward", f.jvp()?.listing_at(&[2.0, 3.0, 1.0, 0.0])?.named(["x", "y", "dx", "dy"])?)?;
    show("reverse", f.vjp()?.listing_at(&[2.0, 3.0, 1.0])?.named(["x", "y", "w"])?)?;

    println!("gradient {:?}", f.grad()?.at(&[2.0, 3.0])?);
    println!("Hessian {:?}", f.grad()?.jacobian()?.at(&[2.0, 3.0])?);
    println!("finite differences agree to {:.0e}\n", f.gradcheck(&[2.0, 3.0])?.error);

    // −u″ = 2 with a network of one block, after 300 steps.
    let problem = Problem::on(Domain::interval(0.0, 1.0)?).source(|_| 2.0).dirichlet(|_| 0.0);
    let settings = Settings::default().width(8).blocks(1).steps(300).control_variate(false);
    let mut solver = Solver::new(&problem.build()?, &settings)?;
    solver.run(|_| ControlFlow::Continue(()))?;
    show("loss", solver.listing_at(&[0.3])?)
}

fn show(name: &str, listing: Listing) -> Result<(), Box<dyn Error>> {
    println!("{name}:\n{listing}\n");
    if let Some(directory) = std::env::args_os().nth(1).map(PathBuf::from) {
        std::fs::create_dir_all(&directory)?;
        std::fs::write(directory.join(format!("{name}.dot")), listing.dot())?;
    }
    Ok(())
}
