use crate::{Desk, ROD};

#[test]
fn a_solved_problem_leaves_its_files_and_can_be_evaluated() {
    let desk = Desk::new("solved");
    desk.write("rod.toml", ROD);
    let reply = desk.run("solve rod.toml --out a/run --steps 700").ends(0, "report.html");
    assert_eq!(reply.out, "");
    let summary = desk.summary("a/run");
    let verdict = deep_ritz::Solution::load(desk.path("a/run/solution.safetensors"));
    assert_eq!(summary["status"], verdict.unwrap().verdict().status.to_string());
    assert_eq!(summary["steps"], 700);
    assert!(summary["relative_l2"].as_f64().unwrap() < 1e-2);
    // ∫ ½u′² − 2u = −1/6
    assert!((summary["energy"].as_f64().unwrap() + 1.0 / 6.0).abs() < 1e-3);
    assert!(desk.text("a/run/history.csv").lines().last().unwrap().starts_with("700,"));
    assert!(desk.text("a/run/report.html").contains("<h1>rod</h1>"));
    assert!(desk.bytes("a/run/solution.vtk").starts_with(b"# vtk DataFile"));
    assert!(!desk.path("a/run/checkpoint.safetensors").exists());

    desk.write("points.csv", "0.25\n");
    let reply = desk.run("eval a/run points.csv --gradient").ends(0, "");
    assert!(reply.out.starts_with("x,u,du/dx\n0.25,"));
    let row = &reply.rows()[0];
    assert!((row[1] - 0.1875).abs() < 2e-3 && (row[2] - 0.5).abs() < 2e-2, "{row:?}");
}

#[test]
fn a_finished_run_is_replaced_only_when_asked() {
    let desk = Desk::new("finished");
    desk.write("rod.toml", ROD);
    desk.run("solve rod.toml --out run --steps 5").ends(0, "after 5 steps");
    let first = desk.bytes("run/solution.safetensors");
    desk.write("run/notes.txt", "mine");
    desk.run("solve rod.toml --out run --steps 6").ends(2, "--force");
    desk.run("solve rod.toml --out run --resume").ends(0, "is finished");
    desk.write("bad.toml", ROD.replace("dirichlet", "neumann"));
    desk.run("solve bad.toml --out run --force").ends(2, "sum to zero");
    assert_eq!(desk.bytes("run/solution.safetensors"), first);
    desk.run("solve rod.toml --out run --steps 6 --force").ends(0, "");
    assert_eq!(desk.summary("run")["steps"], 6);
    assert_eq!(desk.text("run/notes.txt"), "mine");
}

#[test]
fn a_folder_that_cannot_be_written_is_found_before_training() {
    let desk = Desk::new("unwritable");
    desk.write("rod.toml", ROD);
    for out in ["rod.toml", "rod.toml/run"] {
        let reply = desk.run(&format!("solve rod.toml --out {out}")).ends(1, "cannot write to");
        assert!(!reply.err.contains("step"));
    }
}

#[test]
fn bad_input_ends_with_status_2() {
    let desk = Desk::new("bad");
    desk.write("rod.toml", ROD);
    desk.write("typo.toml", ROD.replace("source", "sauce"));
    desk.write("unbalanced.toml", ROD.replace("dirichlet", "neumann"));
    desk.write("exact.toml", ROD.replace("x*(1 - x)", "log(x - 0.5)"));
    for (line, words) in [
        ("check missing.toml", "missing.toml"),
        ("check typo.toml", "sauce"),
        ("check unbalanced.toml", "sum to zero"),
        ("check exact.toml", "NaN or infinite"),
        ("solve rod.toml --out run --steps 0", "--steps"),
        ("solve rod.toml --out run --time-limit -1", "seconds above 0"),
        ("solve rod.toml --out run --time-limit nan", "seconds above 0"),
        ("solve rod.toml --out run --threads 0", "--threads"),
        ("paper ridge --out run", "two-peaks"),
        ("eval nowhere rod.toml", "no solution in nowhere"),
    ] {
        desk.run(line).ends(2, words);
    }
    assert!(desk.run("check rod.toml").ends(0, "").out.contains("box([0], [1])"));
}

#[test]
fn a_time_limit_shortens_the_plan() {
    let desk = Desk::new("limit");
    desk.write("rod.toml", ROD);
    desk.run("solve rod.toml --out run --steps 1000000000 --time-limit 0.3").ends(0, "");
    assert!(desk.summary("run")["steps"].as_u64().unwrap() < 1_000_000);
}

#[test]
fn a_run_that_diverges_says_so_and_does_not_block_the_folder() {
    let desk = Desk::new("diverged");
    desk.write("wild.toml", format!("{ROD}learning_rate = 1e30\n"));
    desk.run("solve wild.toml --out run --steps 50").ends(1, "learning_rate");
    assert_eq!(desk.summary("run")["status"], "diverged");
    desk.write("rod.toml", ROD);
    desk.run("solve rod.toml --out run --steps 5").ends(0, "");
}

#[test]
fn outputs_are_reported_and_can_be_asked_of_a_saved_solution() {
    let desk = Desk::new("outputs");
    let rod = ROD.replace("source = 2", "source = \"f(x)\"\n[tables]\nf = \"f.csv\"");
    desk.write("f.csv", "x,f\n0,2\n1,2\n");
    desk.write("rod.toml", format!("{rod}[outputs]\nmean = {{ integral = \"u\" }}\n"));
    desk.run("solve rod.toml --out run --steps 20").ends(0, "mean = 1.66666");
    let mean = &desk.summary("run")["outputs"]["mean"];
    assert!((mean["value"].as_f64().unwrap() - 1.0 / 6.0).abs() <= mean["error"].as_f64().unwrap());
    assert!(desk.text("run/report.html").contains("<td>mean</td><td>0.16666"));
    let again = desk.run("outputs run rod.toml --json").ends(0, "").out;
    assert_eq!(&serde_json::from_str::<serde_json::Value>(&again).unwrap()["mean"], mean);

    desk.write("rod.toml", format!("{rod}[outputs]\nboth = {{ flux = \"u\" }}\n"));
    let both = desk.run("outputs run rod.toml").ends(0, "").out;
    assert!((both.split(' ').nth(2).unwrap().parse::<f64>().unwrap() + 2.0).abs() < 1e-7, "{both}");
    desk.write("f.csv", "x,f\n0,2\n1,3\n");
    desk.run("outputs run rod.toml").ends(2, "not the problem that was solved");
    std::fs::remove_file(desk.path("f.csv")).unwrap();
    desk.write("points.csv", "0.5\n");
    assert!((desk.run("eval run points.csv").ends(0, "").rows()[0][1] - 0.25).abs() < 1e-6);
}
