use crate::Desk;

#[test]
fn all_four_strategies_share_round_0() {
    let desk = Desk::new("paper-four");
    desk.run("paper slit --out run --steps 3 --rounds 0").ends(0, "report.html");
    let summary = desk.summary("run");
    assert_eq!(summary["sampler"], "history");
    assert!(summary["test_error"].as_f64().unwrap() > 0.0);
    for name in ["uniform", "flow", "mixture", "history"] {
        assert_eq!(summary["strategies"][name]["rounds"][0]["test_error"], summary["test_error"]);
        assert!(desk.text("run/errors.csv").contains(&format!("\n{name},0,3,")));
    }
    desk.write("points.csv", "0.5,0.5");
    let [last, named] =
        ["run", "run/history"].map(|run| desk.run(&format!("eval {run} points.csv")));
    assert_eq!(last.ends(0, "").out, named.ends(0, "").out);
}

#[test]
fn an_experiment_resumes_after_round_0() {
    let desk = Desk::new("paper-resumed");
    let line = "paper two-peaks --sampler uniform --steps 3 --rounds 1 --seed 2 --out";
    desk.run(&format!("{line} whole")).ends(0, "uniform: round 1: step 103");
    desk.kill_after(&format!("{line} run"), "run/checkpoint.safetensors");
    desk.run("paper peak --out run --resume").ends(2, "the problem has changed");
    desk.run("paper two-peaks --out run --resume").ends(0, "at step 3");
    assert!(desk.bytes("run/solution.safetensors") == desk.bytes("whole/solution.safetensors"));
    assert_eq!(desk.timeless("run/errors.csv"), desk.timeless("whole/errors.csv"));
    assert!(!desk.path("run/mixture").exists());
}

#[test]
fn each_variant_trains_in_its_own_way_and_is_named() {
    let desk = Desk::new("paper-variants");
    let error = |flags: &str, name: &str| {
        let line = "paper slit --sampler uniform --steps 3 --rounds 0 --out run --force";
        desk.run(&format!("{line} {flags}")).ends(0, "report.html");
        let summary = desk.summary("run");
        assert_eq!(summary["variant"], name);
        summary["test_error"].as_f64().unwrap()
    };
    let stated = error("", "stated");
    assert_eq!(error("--epoch step", "stated"), stated);
    let (pass, mended) = (error("--epoch pass", "pass"), error("--mended", "mended"));
    assert!(pass != stated && mended != stated && mended != pass);
    desk.run("paper slit --out other --epoch pass --mended").ends(2, "cannot be used with");
    desk.run("paper slit --out other --epoch sweep").ends(2, "step, pass");
}

#[test]
fn a_resumed_run_keeps_its_variant() {
    let desk = Desk::new("paper-variant-resumed");
    let line = "paper two-peaks --mended --sampler uniform --steps 3 --rounds 1 --out";
    desk.run(&format!("{line} whole")).ends(0, "uniform: round 1");
    desk.kill_after(&format!("{line} run"), "run/checkpoint.safetensors");
    desk.run("paper two-peaks --out run --resume --epoch pass").ends(2, "is mended, not pass");
    desk.run("paper two-peaks --out run --resume").ends(0, "at step 3");
    assert!(desk.bytes("run/solution.safetensors") == desk.bytes("whole/solution.safetensors"));
}
