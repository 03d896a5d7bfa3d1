//! Outputs, rollers, point loads and tables: their right values, and what is refused.

use std::f64::consts::PI;
use std::ops::ControlFlow::Continue;
use std::path::PathBuf;

use deep_ritz::file::ProblemFile;
use deep_ritz::ndarray::array;
use deep_ritz::{Quantity, Solution, Solver, Status};

use crate::{SQUARE, parse, refuse};

const SOLID: &str = r#"
unknowns = ["u", "v"]
equation.energy = "diff(u, x)^2 + diff(v, y)^2 + (diff(u, y) + diff(v, x))^2/2"
"#;

fn solve(file: &ProblemFile) -> (Solution, Vec<Quantity>) {
    let settings = file.settings().clone().steps(40).width(12).blocks(1);
    let solution = Solver::new(file.problem(), &settings).unwrap().run(|_| Continue(())).unwrap();
    assert_eq!(solution.verdict().status, Status::Converged, "{}", solution.verdict());
    let outputs = file.outputs().measure(&solution).unwrap();
    (solution, outputs)
}

/// Each output is within its own error of the exact value, and that error is below `most`.
#[track_caller]
fn check(file: &ProblemFile, exact: &[f64], most: f64) -> Solution {
    let (solution, outputs) = solve(file);
    assert_eq!(outputs.len(), exact.len());
    for (found, exact) in outputs.iter().zip(exact) {
        assert!(
            (found.value - exact).abs() <= found.error && found.error < most,
            "{found}: {exact}"
        );
    }
    solution
}

fn example(name: &str) -> ProblemFile {
    ProblemFile::read(format!("{}/examples/problems/{name}.toml", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// A problem file with the table `k.csv` beside it.
fn with_table(name: &str, text: &str, table: &str) -> Result<ProblemFile, String> {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("tables").join(name);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("k.csv"), table).unwrap();
    std::fs::write(folder.join("p.toml"), format!("{SQUARE}tables.k = \"k.csv\"\n{text}")).unwrap();
    ProblemFile::read(folder.join("p.toml")).map_err(|error| error.to_string())
}

#[test]
fn the_outputs_of_a_quarter_ring_are_within_their_errors() {
    check(&example("bend"), &[2.0 * 3f64.ln() / PI, PI, 0.75 * PI, 0.5], 1e-3);
}

#[test]
fn an_output_may_cover_a_small_region_or_half_a_side() {
    let file = parse(&format!(
        r#"{SQUARE}
        boundary = [{{ where = "x == 0", dirichlet = 0 }}, {{ where = "x == 1", robin = {{ alpha = 1, value = 4 }} }}]
        [outputs]
        spot = {{ integral = "if((x - 0.3)^2 + (y - 0.6)^2 < 1e-6, 1e6*u, 0)" }}
        half = {{ flux = "u", on = "x == 0 and y < 0.37" }}
        cooled = {{ flux = "u", on = "x == 1" }}
        all = {{ flux = "u" }}
        slope = {{ value = "diff(u, x)", at = [0.5, 1] }}
        moment = {{ integral = "u*nx*y", on = "x == 1" }}"#
    ));
    check(&file, &[0.6 * PI, -0.74, 2.0, 0.0, 2.0, 1.0], 1e-4);
}

#[test]
fn a_flux_is_right_where_an_interface_lies_along_the_wall() {
    let file = parse(&format!(
        r#"{SQUARE}
        equation.diffusion = "if(0 < x < 0.5, 4, 1)"
        boundary = [{{ where = "x == 0 or x == 1", dirichlet = "x" }}]
        outputs.left = {{ flux = "u", on = "x == 0" }}
        outputs.middle = {{ value = "u", at = [0.5, 0.3] }}"#
    ));
    check(&file, &[-1.6, 0.2], 1e-3);
}

#[test]
fn rollers_on_straight_and_slanted_sides_carry_their_reactions() {
    // A wedge under the pressure 2 all round has u = −x, v = −y.
    let file = parse(&format!(
        r#"domain = "polygon([0, 0], [2, 0], [2, 1])" {SOLID}
        boundary = [
            {{ where = "y == 0", dirichlet = {{ v = 0 }}, neumann = {{ u = 0 }} }},
            {{ where = "x == 2", neumann = "-2*normal" }},
            {{ dirichlet = {{ normal = 0 }} }},
        ]
        outputs.floor = {{ flux = "v", on = "y == 0" }}
        outputs.slope = {{ flux = "u", on = "x == 2*y" }}
        outputs.tip = {{ value = "u", at = [2, 1] }}"#
    ));
    assert!(check(&file, &[4.0, 2.0, -2.0], 1e-3).verdict().warnings.is_empty());
}

#[test]
fn a_body_that_can_move_rigidly_is_named() {
    let on_a_roller = |traction: &str| {
        parse(&format!(
            r#"{SQUARE}{SOLID}
            boundary = [{{ where = "y == 0", dirichlet = {{ v = 0 }} }}, {{ where = "y == 1", neumann = {traction} }}]"#
        ))
    };
    let refusal =
        |file: ProblemFile| Solver::new(file.problem(), file.settings()).unwrap_err().to_string();
    assert!(
        refusal(on_a_roller("[1, -1]"))
            .contains("rigidly, and the loads make it slide along (1, 0)")
    );
    let warnings = solve(&on_a_roller("[0, -1]")).0.verdict().warnings.clone();
    assert!(
        warnings[0].contains("can still move rigidly: it may slide along (1, 0);"),
        "{warnings:?}"
    );
    let wheel = format!(
        r#"domain = "ball([3, 1], 2) - ball([3, 1], 1)" {SOLID}
        boundary = [{{ where = "norm([x - 3, y - 1]) == 1", dirichlet = {{ normal = 0 }} }}, {{ neumann = ["-ny", "nx"] }}]"#
    );
    assert!(refusal(parse(&wheel)).contains("turn about (3, 1)"));
}

#[test]
fn a_load_has_its_whole_value_inside_and_on_the_boundary() {
    let string = solve(&example("plucked-string")).0;
    assert!((string.at([0.25]).unwrap() - 0.1875).abs() < 2e-6);
    // In a sector of a radian with insulated sides, u = −log r.
    let sector = parse(
        r#"domain = "ball([0, 0], 1) & polygon([0, 0], [2, 0], [2*cos(1), 2*sin(1)])"
        load = [{ at = [0, 0], value = 1 }]
        boundary = [{ where = "x^2 + y^2 == 1", dirichlet = 0 }]
        outputs.drawn = { flux = "u" }"#,
    );
    let (u, outputs) = solve(&sector);
    assert!((outputs[0].value + 1.0).abs() < 1e-4, "{}", outputs[0]);
    assert!((u.evaluate(array![[0.4, 0.3]].view()).unwrap()[[0, 0]] - 2f64.ln()).abs() < 1e-3);
}

#[test]
fn a_table_is_linear_between_its_rows_in_any_order() {
    let table = "x;y;k\n1;1;7\n0;0;1\n0;1;3\n0,25;0;2\n1;0;5\n0,25;1;0\n";
    let exact = |formula: &str| {
        let file = with_table("order", &format!("exact = \"{formula}\""), table).unwrap();
        file.exact().unwrap().at(&[0.625, 0.5]).unwrap()[0]
    };
    assert_eq!(
        ["k(x, y)", "diff(k(x, y), x)", "diff(diff(k(x, y), x), x)", "k(0, 1)"]
            .map(exact)
            .map(|v| (v * 3e6).round() / 3e6),
        [3.5, 20.0 / 3.0, 0.0, 3.0]
    );
    assert!(with_table("order", "exact = \"k(y, x)\"", table).unwrap_err().contains("k(x, y)"));
}

#[test]
fn a_table_gives_the_resistance_of_its_layers() {
    let text = r#"equation.diffusion = "k(y)"
        boundary = [{ where = "y == 0 or y == 1", dirichlet = "y" }]
        outputs.current = { flux = "u", on = "y == 1" }"#;
    let file = with_table("layers", text, "0,1\n0.5,2\n1,1\n").unwrap();
    check(&file, &[1.0 / 2f64.ln()], 1e-3);
    assert_ne!(
        file.fingerprint(),
        with_table("layers", text, "0,1\n0.5,3\n1,1\n").unwrap().fingerprint()
    );
}

#[test]
fn a_bad_table_is_refused_with_its_line() {
    for (call, table, words) in [
        ("k(y)", "y,k\n0,1\n0.9999,2\n", "lines 2 to 3) does not cover the domain"),
        ("k(y)", "y,k\n0,1\n1,2\n0,3\n", "line 4: y = 0 was given on line 2"),
        (
            "k(x, y)",
            "x,y,k\n0,0,1\n0,1,1\n1,1,1\n",
            "line 3: beside this row there is none for x = 1, y = 0",
        ),
        ("k(y)", "y,k\n0,1\n0.5,\n1,2\n", "line 3"),
        ("k(x, y)", "x,y,k\n0,0,1\n0,1,1\n", "x does not vary"),
        ("k(x, y)", "y,k\n0,1\n1,2\n", "k(y)"),
    ] {
        let message =
            with_table("bad", &format!("equation.diffusion = \"{call}\""), table).unwrap_err();
        assert!(message.contains(words), "{words}: {message}");
    }
}

#[test]
fn mistakes_in_loads_rollers_and_outputs_point_at_their_line() {
    for (line, words) in [
        ("load = [{ at = [1.001, 0.5], value = 1 }]", "outside the domain"),
        ("load = [{ at = [0.5], value = 1 }]", "needs 2 coordinates"),
        ("load = [{ at = [0.5, 0.5], value = [1, 2] }]", "a value for each unknown"),
        ("load = [{ at = [0.5, \"x\"], value = 1 }]", "`at` cannot depend on the coordinates"),
        ("boundary = [{ dirichlet = { w = 0 } }]", "unknown key `w`"),
        (
            "boundary = [{ dirichlet = { u = 0 }, neumann = { u = 1 } }]",
            "has a condition in this part already",
        ),
        ("boundary = [{ dirichlet = { normal = 0 } }]", "needs a displacement"),
        ("outputs.a = { flux = \"w\" }", "names `w`"),
        ("outputs.a = { flux = \"u\", on = \"x == 2\" }", "no part of the boundary"),
        ("outputs.a = { value = \"u\", at = [2, 0] }", "not a point of the domain"),
        ("outputs.a = { value = \"u\" }", "needs a point"),
        ("tables.k = \"missing.csv\"", "cannot be read"),
    ] {
        let error = refuse(&format!("{SQUARE}{line}"));
        assert!(error.message().contains(words) && error.line() == Some(2), "{line}: {error}");
    }
}

/// With no step to go by, a flux is as uncertain as a gradient.
#[test]
fn the_flux_of_a_poor_network_is_within_its_error() {
    let file = parse(&format!(
        r#"{SQUARE}
        equation.diffusion = 1
        boundary = [{{ dirichlet = "sin(6*x)*exp(-6*y) + y" }}]
        outputs.q = {{ flux = "u", on = "y == 0 and x < 0.3" }}
        solver = {{ ritz_solve = false, steps = 100 }}
        "#
    ));
    let mut solver = Solver::new(file.problem(), file.settings()).unwrap();
    let found = file.outputs().measure(&solver.run(|_| Continue(())).unwrap()).unwrap().remove(0);
    assert!((found.value - (0.7 - 1.8f64.cos())).abs() < found.error, "{found}");
}
