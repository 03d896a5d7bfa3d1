//! Reports of short runs. Each page is left in `target/tmp`, to be looked at.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use base64::prelude::{BASE64_STANDARD, Engine};
use deep_ritz::paper::Experiment;
use deep_ritz::report::{Comparison, Record, Report};
use deep_ritz::tape::{Function, laplacian};
use deep_ritz::{
    Domain, Error, Expr, Fit, Problem, Result, Round, Settings, Solution, Solver, Vector,
};

struct Run {
    problem: Problem,
    solution: Solution,
    rounds: Vec<Round>,
    history: Vec<Record>,
}

impl Run {
    fn new(problem: Problem, settings: Settings) -> Result<Self> {
        let (mut solver, mut history) = (Solver::new(&problem, &settings)?, Vec::new());
        let solution = solver.run(|solver| {
            history.push(Record::new(
                solver.steps(),
                0.01 * solver.steps() as f64,
                solver.energy(),
            ));
            ControlFlow::Continue(())
        })?;
        Ok(Self { problem, solution, rounds: solver.rounds().to_vec(), history })
    }

    fn report<'a>(&'a self, title: &'a str) -> Report<'a> {
        Report::new(title, &self.problem, &self.solution)
            .rounds(&self.rounds)
            .history(&self.history)
    }
}

fn steps(steps: usize) -> Settings {
    Settings::default().steps(steps).control_variate(false).flow_fit(Fit::default().steps(50))
}

/// Checks what holds for every page, saves it, and returns its figures' titles.
fn titles(name: &str, html: &str) -> Vec<String> {
    std::fs::write(format!("{}/{name}.html", env!("CARGO_TARGET_TMPDIR")), html).unwrap();
    assert!(html.len() < 2_000_000, "{} bytes", html.len());
    assert_eq!(html.matches("href=").count(), html.matches("href=\"data:").count());
    assert!(!html.contains("<script") && !html.contains(" src="));
    between(html, "<figcaption>", "<").map(String::from).collect()
}

fn between<'a>(text: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).map(move |rest| rest.split(end).next().unwrap())
}

/// The width and the palette entries of the first image, from the top row down. Blank is 0.
fn first_image(svg: &str) -> (usize, Vec<u8>) {
    let file = BASE64_STANDARD.decode(between(svg, "png;base64,", "\"").next().unwrap()).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    (reader.next_frame(&mut pixels).unwrap().width as usize, pixels)
}

#[test]
fn a_rod_in_micrometres_is_a_curve_and_text_stays_text() -> Result<()> {
    let exact = |x: &Vector| 300.0 + 0.01 * (-((x[0] - 35e-6) / 5e-7).powi(2)).exp() + 100.0 * x[0];
    let rod = Problem::on(Domain::interval(0.0, 50e-6)?).source(|x| -laplacian(exact(x), x));
    let run = Run::new(rod.dirichlet(|x| exact(x)).build()?, steps(300))?;
    let (exact, text) = (Function::new(1, exact)?, "where = \"x < 1\"\n# <b>bold</b> & </pre>");
    let html = run.report("<i>Rod</i>").exact(&exact).text(text).html()?;
    assert_eq!(titles("rod", &html)[..3], ["Computed u", "Error", "Computed u, close up"]);
    assert!(html.contains("x / 10⁻⁶") && html.contains("\nu − 300\n"));
    assert!(html.contains("<h1>&lt;i&gt;Rod&lt;/i&gt;</h1>"));
    assert!(html.contains("&lt;b&gt;bold&lt;/b&gt; &amp; &lt;/pre&gt;</pre>"));
    Ok(())
}

#[test]
fn a_heat_map_has_the_shape_of_the_domain() -> Result<()> {
    let plate = Domain::cuboid([1e6, 0.0], [1e6 + 4.0, 1.0])?;
    let plate = (plate - Domain::ball([1e6 + 1.0, 0.7], 0.2)?)?;
    let problem = Problem::on(plate).dirichlet(|x| 300.0 + (x[0] - 1e6) + x[1]).build()?;
    let run = Run::new(problem, steps(200))?;
    assert_eq!(titles("plate", &run.report("A plate with a hole").html()?)[0], "Computed u");
    let svg = run.report("").figure(0)?;
    assert!(svg.starts_with("<svg xmlns=") && svg.contains("x − 10⁶"));
    let (width, pixels) = first_image(&svg);
    assert_eq!(width * width, 4 * pixels.len());
    let blank = pixels.iter().filter(|&&entry| entry == 0).count() as f64 / pixels.len() as f64;
    assert!((blank / (PI * 0.04 / 4.0) - 1.0).abs() < 0.02, "{blank}");
    let at = |x: f64, y: f64| {
        let cell = |length: f64| (length * width as f64 / 4.0) as usize;
        pixels[cell(1.0 - y) * width + cell(x)]
    };
    assert_eq!(at(1.0, 0.7), 0);
    for (x, y) in [(1.0, 0.3), (0.1, 0.1), (3.9, 0.9)] {
        assert!((f64::from(at(x, y)) / 255.0 - (x + y) / 5.0).abs() < 0.03, "{x} {y}");
    }
    Ok(())
}

#[test]
fn a_narrow_peak_gets_a_close_up() -> Result<()> {
    let run = Run::new(Experiment::Peak.problem(), steps(150))?;
    let exact = Function::new(2, |x| Experiment::Peak.exact(x))?;
    let titles = titles("peak", &run.report("Peak").exact(&exact).html()?);
    assert_eq!(titles[2..4], ["Error", "Computed u, close up"]);
    assert!(titles.iter().any(|title| title.starts_with("Points in round")), "{titles:?}");
    Ok(())
}

#[test]
fn ten_dimensions_are_sliced() -> Result<()> {
    let exact = |x: &Vector| (-3.0 * ((x[3] - 0.5).powi(2) + x[6].powi(2))).exp();
    let cube = Problem::on(Domain::cube(10, -1.0, 1.0)?).source(|x| -laplacian(exact(x), x));
    let run = Run::new(cube.dirichlet(|x| exact(x)).build()?, steps(120))?;
    let html = run.report("Ten dimensions").exact(&Function::new(10, exact)?).html()?;
    let titles = titles("ten", &html);
    assert!(titles.contains(&"u along x4".into()) && titles.contains(&"u along x7".into()));
    let first = between(&html, "<figure>", "</figure>").next().unwrap();
    assert!(first.contains("\nx4\n") && first.contains("\nx7\n"));
    assert!(html.contains("Slices through x = ("));
    Ok(())
}

#[test]
fn a_system_shows_each_component() -> Result<()> {
    let energy = |_: &Vector, u: &Vector, du: &[Vector]| {
        du.iter().map(|du| 0.5 * du.dot(du)).sum::<Expr>() + (u[0] - u[1]).powi(2) - u[0]
    };
    let ball = Problem::on(Domain::ball([0.0; 3], 1.0)?).system(&["a", "b"], energy);
    let run = Run::new(ball.dirichlet(|x| [0.0.into(), x[2]]).build()?, steps(60))?;
    let titles = titles("system", &run.report("A system").html()?);
    assert!(titles[0].starts_with("Computed a at ") && titles[3].starts_with("Computed b"));
    Ok(())
}

#[test]
fn eigenfunctions_carry_their_eigenvalues() -> Result<()> {
    let corners = [[-1.0, -1.0], [0.0, -1.0], [0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 1.0]];
    let drum = Problem::on(Domain::polygon(corners)?).eigenvalues(3).dirichlet(|_| 0.0);
    let run = Run::new(drum.build()?, steps(200))?;
    let titles = titles("drum", &run.report("An L-shaped drum").html()?);
    for (k, eigenvalue) in run.solution.verdict().eigenvalues.iter().enumerate() {
        let shown = titles[k].strip_prefix(&format!("u{}, λ = ", k + 1)).unwrap();
        assert!((shown.replace('−', "-").parse::<f64>().unwrap() / eigenvalue - 1.0).abs() < 1e-4);
    }
    Ok(())
}

#[test]
fn a_constant_without_rounds_is_shown_and_misfits_are_refused() -> Result<()> {
    let disc = Problem::on(Domain::ball([0.0; 2], 1.0)?).dirichlet(|_| 300.0).build()?;
    let solution = Solver::new(&disc, &steps(1))?.solution()?;
    let (report, exact) =
        (Report::new("Constant", &disc, &solution), Function::new(2, |_| Expr::from(300.0))?);
    assert_eq!(titles("constant", &report.exact(&exact).html()?).len(), 5);
    assert!(first_image(&report.figure(0)?).1.iter().all(|entry| [0, 128].contains(entry)));

    let wrong = [Function::new(3, |x| x[0])?, Function::new(2, |x| [x[0], x[1]])?];
    assert!(wrong.iter().all(|f| matches!(report.exact(f).html(), Err(Error::Shape { .. }))));
    assert!(matches!(report.figure(1), Err(Error::Setting { name: "component", .. })));
    let other = Experiment::Poisson10d.problem();
    assert!(matches!(Report::new("", &other, &solution).html(), Err(Error::Shape { .. })));
    Ok(())
}

#[test]
fn strategies_are_compared() -> Result<()> {
    let (slit, mut runs) = (Experiment::Slit, Vec::new());
    let settings = Settings::default().rounds(vec![30; 3]).width(10).control_variate(false);
    let settings = settings.flow_fit(Fit::default().steps(40));
    for strategy in [slit.strategies()[0], slit.strategies()[2]] {
        runs.push((strategy, Run::new(slit.problem(), settings.clone().strategy(strategy))?));
    }
    let errors = [[0.5, 0.6], [0.04, 0.05], [0.012, 0.034]];
    let with = |errors| {
        runs.iter().fold(Comparison::new(slit), |comparison, (strategy, run)| {
            comparison.strategy(*strategy, &run.solution, &run.rounds, errors)
        })
    };
    let html = with(&errors[..]).html()?;
    let titles = titles("slit", &html);
    let points = titles.iter().filter_map(|title| title.strip_prefix("Points in "));
    assert!(points.eq(["rounds 0–2", "round 0", "round 1", "round 2"]), "{titles:?}");
    assert_eq!(titles[titles.len() - 2..], ["|G|/∫|G|", "Density"]);
    assert!(html.contains("<td>mixture, ε = 0.5</td><td>2</td><td>1.2×10⁻²</td><td>3.4×10⁻²</td>"));
    assert!(matches!(with(&errors[..2]).html(), Err(Error::Shape { .. })));
    assert!(matches!(Comparison::new(slit).html(), Err(Error::Setting { .. })));
    Ok(())
}
