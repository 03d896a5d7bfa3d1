//! Families from problem files: `solve`, `eval`, `outputs`, `fit`, and the report in a browser.

use std::ops::ControlFlow::{Break, Continue};
use std::process::Command;

use deep_ritz::family::{FamilySolution, FamilySolver};
use deep_ritz::file::ProblemFile;
use deep_ritz::ndarray::Array2;

use crate::{Desk, fixture};

/// A string that is pressed at a with the force f.
const STRING: &str = r#"
domain = "box([0], [1])"
exact = "f*min(x*(1 - a), a*(1 - x))"
[parameters]
a = { from = 0.2, to = 0.8 }
f = { from = 1, to = 10, scale = "log" }
[[load]]
at = "a"
value = "f"
[[boundary]]
dirichlet = 0
[outputs]
left = { flux = "u", on = "x == 0" }
[solver]
rounds = [100, 1100]
width = 16
batch = 256
"#;

fn string(x: f64, a: f64, f: f64) -> f64 {
    f * (x * (1.0 - a)).min(a * (1.0 - x))
}

#[test]
fn a_family_is_solved_asked_and_fitted() {
    let desk = Desk::new("family");
    desk.write("string.toml", STRING);
    assert!(
        desk.run("check string.toml")
            .ends(0, "")
            .out
            .contains("parameter   f from 1 to 10, on a log")
    );
    desk.run("solve string.toml --out run").ends(0, "converged after 1200 steps");
    let summary = desk.summary("run");
    let number = |key: &str| summary[key].as_f64().unwrap();
    assert!(
        number("relative_l2") < number("mean_error")
            && number("mean_error") <= number("estimated_error")
    );
    assert_eq!(
        (summary["status"].as_str(), summary["at"]["a"].as_f64()),
        (Some("converged"), Some(0.5))
    );

    desk.write("points.csv", "f,x,a\n2,0.25,0.6\n2,0.25,0.9\n");
    let reply = desk
        .run("eval run points.csv --gradient")
        .ends(0, "line 3 lies outside the range that was solved, a from");
    assert!(reply.out.starts_with("x,a,f,u,du/dx,du/da,du/df\n"), "{}", reply.out);
    let misses = reply.rows()[0]
        .iter()
        .zip([0.25, 0.6, 2.0, 0.2, 0.8, -0.5, 0.1])
        .map(|(a, b)| (a - b).abs())
        .collect::<Vec<_>>();
    assert!(misses[3] < 1e-3 && misses.iter().all(|&miss| miss < 0.02), "{}", reply.out);
    desk.write("x.csv", "0.25\n");
    assert_eq!(
        desk.run("eval run x.csv --at a=0.6,f=2").ends(0, "").rows()[0][1] as f32,
        reply.rows()[0][3] as f32
    );
    desk.run("eval run x.csv --at c=1").ends(2, "`c` is not among the parameters");

    let reply = desk.run("outputs run string.toml --at a=0.3,f=2 --json").ends(0, "");
    let left = serde_json::from_str::<serde_json::Value>(&reply.out).unwrap()["left"].take();
    assert!(
        (left["value"].as_f64().unwrap() + 1.4).abs() < left["error"].as_f64().unwrap().min(0.01),
        "{left}"
    );
    assert!((left["derivatives"]["a"].as_f64().unwrap() - 2.0).abs() < 0.1, "{left}");
    desk.run("outputs run string.toml --at a=0.3").ends(2, "`f` needs a value");

    let row = |k: i32| {
        format!("{};{}\n", string(f64::from(k) / 20.0, 0.41, 3.3), f64::from(k) / 20.0)
            .replace('.', ",")
    };
    desk.write("data.csv", "u;x\n".to_string() + &(1..20).map(row).collect::<String>());
    let fitted: serde_json::Value =
        serde_json::from_str(&desk.run("fit run data.csv --json").ends(0, "").out).unwrap();
    for (name, truth) in [("a", 0.41), ("f", 3.3)] {
        let [value, error] =
            ["value", "error"].map(|key| fitted["parameters"][name][key].as_f64().unwrap());
        assert!((value - truth).abs() < 2.0 * error && error < 0.01 * truth, "{fitted}");
    }
    desk.write("far.csv", "x,u\n0.5,1\n50,1\n");
    desk.run("fit run far.csv").ends(2, "line 3 lies outside the domain");
    desk.run("solve string.toml --out again --start run").ends(2, "drop --start");
}

#[test]
fn a_family_resumes_to_the_same_bits() {
    let (desk, text) = (Desk::new("family-resume"), STRING.replace("[100, 1100]", "[2, 12]"));
    // The first has a moving landmark, and the second a reduced basis.
    for text in [text.clone(), text.replace("at = \"a\"", "at = 0.5")] {
        let (file, path) = (ProblemFile::parse(&text).unwrap(), desk.path("run.safetensors"));
        let (family, settings) = (file.family().unwrap(), file.settings());
        let mut solver = FamilySolver::new(family, settings).unwrap();
        solver
            .run(|solver| if solver.rounds().is_empty() { Continue(()) } else { Break(()) })
            .unwrap();
        solver.save(&path).unwrap();
        for (name, mut solver) in
            [("whole", solver), ("resumed", FamilySolver::resume(family, settings, &path).unwrap())]
        {
            solver.run(|_| Continue(())).unwrap().save(desk.path(name)).unwrap();
        }
        assert!(desk.bytes("whole") == desk.bytes("resumed"));
        let other = ProblemFile::parse(&text.replace("to = 10", "to = 11")).unwrap();
        assert_ne!(other.fingerprint(), file.fingerprint());
        assert!(FamilySolver::resume(other.family().unwrap(), settings, &path).is_err());
        assert!(FamilySolver::resume(family, &settings.clone().seed(1), &path).is_err());
    }
}

#[test]
fn mistakes_in_a_family_are_shown_at_their_line() {
    let cases = [
        ("a = { from = 0.2, to = 0.8 }", "a = 0.5", 5, "a single value goes under [let]"),
        ("from = 0.2, to = 0.8", "from = 0.8, to = 0.2", 5, "`from` must be below `to`"),
        ("from = 1, to = 10", "from = 0, to = 10", 6, "must be above 0"),
        ("\"log\"", "\"lg\"", 6, "one of linear, log"),
        ("to = 0.8", "to = 1.2", 7, "outside the domain"),
        ("box([0], [1])", "box([0], [f])", 2, "cannot depend on the parameter `f`"),
        ("a = {", "x = {", 5, "`x` is a coordinate"),
        ("[solver]", "[let]\na = 1\n[solver]", 5, "`a` is already a `let`"),
    ];
    for (right, wrong, line, words) in cases {
        let error = ProblemFile::parse(&STRING.replacen(right, wrong, 1)).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(words), "{error}");
    }
}

/// The largest miss of the values in a fixture's table.
fn miss(solution: &FamilySolution, table: &str) -> f64 {
    let text = std::fs::read_to_string(fixture(table)).unwrap();
    let rows: Vec<Vec<f64>> = text
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let width = rows[0].len() - 1;
    let found = solution
        .evaluate(Array2::from_shape_fn((rows.len(), width), |(k, i)| rows[k][i]).view())
        .unwrap();
    rows.iter().zip(found).map(|(row, u)| (u - row[width]).abs()).fold(0.0, f64::max)
}

#[test]
fn released_files_open_and_go_on() {
    let solution = FamilySolution::load(fixture("v2/moving-heater/solution.safetensors")).unwrap();
    assert!(miss(&solution, "v2/moving-heater/solution.csv") < 1e-9);
    let (file, path) = (
        ProblemFile::read(fixture("v2/string/problem.toml")).unwrap(),
        fixture("v2/string/checkpoint.safetensors"),
    );
    let mut solver = FamilySolver::resume(file.family().unwrap(), file.settings(), path).unwrap();
    assert!(miss(&solver.solution(), "v2/string/checkpoint.csv") < 1e-9);
    let steps = solver.steps();
    solver.run(|solver| if solver.steps() > steps { Break(()) } else { Continue(()) }).unwrap();
    assert!(solver.steps() > steps);
}

#[test]
fn a_heater_is_found_from_fifty_values() {
    // A sine series, which owes nothing to the solver.
    let (a, b, pi) = (0.637, 0.281, std::f64::consts::PI);
    let term = |x: f64, y: f64, m: f64, n: f64| {
        let (square, sines) =
            (pi * pi * (m * m + n * n), [m * x, m * a, n * y, n * b].map(|t| (pi * t).sin()));
        4.0 * sines.iter().product::<f64>() * (-0.5 * 0.03f64.powi(2) * square).exp() / square
    };
    let row = |k: i32| {
        let (x, y) = ((f64::from(k) + 0.5) / 50.0, (0.618 * f64::from(k) + 0.3).fract());
        let u: f64 =
            (0..3600).map(|j| term(x, y, f64::from(1 + j / 60), f64::from(1 + j % 60))).sum();
        format!("{x},{y},{u}\n")
    };
    let desk = Desk::new("heater");
    desk.write("data.csv", "x,y,u\n".to_string() + &(0..50).map(row).collect::<String>());
    std::fs::copy(fixture("v2/moving-heater/solution.safetensors"), desk.path("heater")).unwrap();
    let fitted: serde_json::Value =
        serde_json::from_str(&desk.run("fit heater data.csv --json").ends(0, "").out).unwrap();
    for (name, truth) in [("a", a), ("b", b)] {
        assert!(
            (fitted["parameters"][name]["value"].as_f64().unwrap() - truth).abs() < 1e-3,
            "{fitted}"
        );
    }
    assert_eq!(fitted["warnings"], serde_json::json!([]));
}

/// Needs Chromium or Chrome. Without one it says so and passes, unless `DEEP_RITZ_BROWSER` names one.
#[test]
fn the_sliders_redraw_the_solution_in_a_browser() {
    let is_there = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let found = || {
        ["chromium", "chromium-browser", "google-chrome"]
            .into_iter()
            .find(is_there)
            .map(String::from)
    };
    let Some(browser) = std::env::var("DEEP_RITZ_BROWSER").ok().or_else(found) else {
        return eprintln!("there is no browser, so the sliders are not tested");
    };
    let file = ProblemFile::read(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/examples/problems/moving-heater.toml"
    ))
    .unwrap();
    let solution = FamilySolution::load(fixture("v2/moving-heater/solution.safetensors")).unwrap();
    let html = deep_ritz::report::FamilyReport::new("heater", file.family().unwrap(), &solution)
        .html()
        .unwrap();
    assert!(!html.contains(" src=") && !html.contains("http:") && !html.contains("https:"));
    let hand = "<script>const hand = document.querySelector('.parameter'); hand.value = 100; \
                hand.dispatchEvent(new Event('input'));</script></body>";
    let desk = Desk::new("browser");
    desk.write("report.html", html.replace("</body>", hand));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --virtual-time-budget=60000 --dump-dom";
    let mut command = Command::new(browser);
    command
        .args(flags.split_whitespace())
        .arg(format!("--user-data-dir={}", desk.path("profile").display()));
    // Chromium has no sandbox for root, and will not start unless told so.
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let page = command
        .args(is_root.then_some("--no-sandbox"))
        .arg(desk.path("report.html"))
        .output()
        .unwrap();
    let page = String::from_utf8(page.stdout).unwrap();
    assert!(page.contains("data-drawn=\"yes\"") && page.contains("<output>0.26</output>"));
    let shown: f64 =
        page.split("data-high=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap();
    let cell = |(k, i): (usize, usize)| [(k % 128) as f64 + 0.5, (k / 128) as f64 + 0.5][i] / 128.0;
    let member = solution.member([0.26, 0.5]).unwrap();
    let highest = member
        .evaluate(Array2::from_shape_fn((128 * 128, 2), cell).view())
        .unwrap()
        .fold(0.0, |a: f64, &b| a.max(b));
    assert!((shown - highest).abs() < 1e-9, "{shown} and {highest}");
}
