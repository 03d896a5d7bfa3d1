use std::process::Child;
use std::time::Duration;

use crate::{Desk, ROD};

/// A narrow source, so that the run has a flow in its state.
const SPIKE: &str = r#"
domain = "box([0], [1])"
exact = "exp(-4000*(x - 0.5)^2)"
[equation]
source = "-laplacian(exp(-4000*(x - 0.5)^2))"
[[boundary]]
dirichlet = 0
[solver]
width = 8
"#;

impl Desk {
    /// Starts the command, and returns as soon as it has written `file` anew.
    pub fn start_until(&self, line: &str, file: &str) -> Child {
        let read = || std::fs::read(self.path(file)).ok();
        let (before, mut child) = (read(), self.command(line).spawn().unwrap());
        while read() == before {
            assert!(child.try_wait().unwrap().is_none(), "it ended without writing {file}");
            std::thread::sleep(Duration::from_millis(1));
        }
        child
    }

    /// Ends the command as `kill -9` does, as soon as it has written `file` anew.
    pub fn kill_after(&self, line: &str, file: &str) {
        let mut child = self.start_until(line, file);
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success(), "it finished before it was killed");
    }
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_the_same_bits() {
    let desk = Desk::new("killed");
    desk.write("spike.toml", SPIKE);
    desk.run("solve spike.toml --out whole --seed 7 --steps 2400 --threads 2").ends(0, "");

    desk.kill_after("solve spike.toml --out run --seed 7 --steps 2400", "run/options.json");
    let resume = "solve spike.toml --out run --resume --threads 1";
    desk.kill_after(resume, "run/checkpoint.safetensors");
    desk.kill_after(resume, "run/checkpoint.safetensors");
    // As if the kill had come in the middle of a write.
    desk.write("run/checkpoint.safetensors.partial", "half");
    assert!(!desk.run(resume).ends(0, "resuming at step").err.contains("at step 0"));

    for file in ["solution.safetensors", "flow.safetensors", "solution.vtk"] {
        assert!(desk.bytes(&format!("run/{file}")) == desk.bytes(&format!("whole/{file}")));
    }
    assert_eq!(desk.timeless("run/history.csv"), desk.timeless("whole/history.csv"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_a_checkpoint_that_only_the_same_run_may_resume() {
    let desk = Desk::new("interrupted");
    desk.write("rod.toml", ROD);
    let line = "solve rod.toml --out run --steps 100000000";
    let child = desk.start_until(line, "run/checkpoint.safetensors");
    let second = desk.run("solve rod.toml --out run --resume");
    let signal = format!("kill -INT {}", child.id());
    std::process::Command::new("sh").args(["-c", &signal]).status().unwrap();
    let reply = crate::Reply::from(child.wait_with_output().unwrap()).ends(1, "--resume");
    second.ends(1, "another run");
    let saved = deep_ritz::Solution::load(desk.path("run/checkpoint.safetensors")).unwrap();
    assert!(reply.err.contains(&format!("interrupted at step {};", saved.verdict().steps)));

    desk.write("other.toml", ROD.replace("source = 2", "source = 3"));
    desk.run("solve other.toml --out run --resume").ends(2, "the problem has changed");
    desk.run("solve rod.toml --out run --resume --steps 9").ends(2, "began with --steps");
    desk.run("solve rod.toml --out run --resume --seed 1").ends(2, "`seed` was 0");
    desk.run("solve rod.toml --out run").ends(2, "an unfinished run");
    desk.write("points.csv", "0.5");
    assert_eq!(desk.run("eval run points.csv").ends(0, "`stopped`").rows().len(), 1);
    desk.run("solve rod.toml --out run --resume --time-limit 0.1").ends(0, "report.html");
}

#[test]
fn a_run_s_records_survive_an_editor_or_are_named_as_damaged() {
    let desk = Desk::new("edited");
    desk.write("rod.toml", ROD);
    desk.run("solve rod.toml --out run --seed 3 --steps 20").ends(0, "");
    for file in ["run/options.json", "run/summary.json"] {
        let text = format!("\u{FEFF}{}", String::from_utf8(desk.bytes(file)).unwrap());
        desk.write(file, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    }
    desk.run("solve rod.toml --out run").ends(2, "holds a finished run");
    desk.run("solve rod.toml --out run --resume --seed 4").ends(2, "began with --seed 3");
    desk.write("run/options.json", "{ \"seed\": 3,");
    desk.run("solve rod.toml --out run --resume").ends(2, "options.json is damaged");
}
