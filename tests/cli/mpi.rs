//! The command under `mpirun`.

use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{Desk, Reply};

/// Two rounds, with steps, Ritz solves and a fit of the flow. It is small enough for a build without
/// optimisation.
const ROD: &str = r#"
domain = "box([0], [1])"
equation.source = "exp(x)"
[[boundary]]
dirichlet = 0
[solver]
width = 4
blocks = 1
batch = 384
rounds = [3, 30]
flow = { layers = 1, cells = 2 }
flow_fit = { steps = 2, batch = 384 }
"#;

impl Desk {
    fn launch(&self, ranks: usize, line: &str) -> Command {
        let mut command = Command::new("mpirun");
        command.args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_deep-ritz"), "--threads", "1"]);
        command.args(line.split_whitespace()).current_dir(&self.0);
        // Open MPI's leave to run in a container, and on fewer cores than ranks.
        let leave = [
            "OMPI_ALLOW_RUN_AS_ROOT",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
            "OMPI_MCA_rmaps_base_oversubscribe",
        ];
        command
            .envs(leave.map(|name| (name, "1")))
            .env("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn on_ranks(&self, ranks: usize, line: &str) -> Reply {
        self.launch(ranks, line).output().unwrap().into()
    }
}

#[test]
fn ranks_give_the_bits_of_one_process_even_after_a_kill() {
    let desk = Desk::new("mpi");
    desk.write("rod.toml", ROD);
    desk.run("solve rod.toml --out one").ends(0, "report");
    let reply = desk.on_ranks(2, "solve rod.toml --out two").ends(0, "report");
    assert_eq!(reply.err.matches("round 0").count(), 1, "{}", reply.err);

    let mut job = desk.launch(2, "solve rod.toml --out killed").spawn().unwrap();
    while !desk.path("killed/checkpoint.safetensors").exists() {
        assert!(job.try_wait().unwrap().is_none(), "it ended before it could be killed");
        std::thread::sleep(Duration::from_millis(1));
    }
    Command::new("pkill").args(["-KILL", "-P", &job.id().to_string()]).status().unwrap();
    job.wait().unwrap();
    desk.on_ranks(3, "solve rod.toml --out killed --resume").ends(0, "resuming at step");
    for run in ["two", "killed"] {
        assert!(
            desk.bytes("one/solution.safetensors")
                == desk.bytes(&format!("{run}/solution.safetensors")),
            "{run}"
        );
    }
    desk.on_ranks(2, "solve rod.toml --out two --resume").ends(0, "nothing to resume");
}

#[test]
fn a_failure_on_one_rank_ends_all_with_one_message() {
    let desk = Desk::new("mpi-failure");
    desk.write("rod.toml", ROD);
    let second = format!(": -n 1 {} solve missing.toml --out run", env!("CARGO_BIN_EXE_deep-ritz"));
    let helper = desk
        .on_ranks(1, &format!("solve rod.toml --out run {second}"))
        .ends(1, "on rank 1: missing.toml: cannot read");
    let first = desk.on_ranks(2, "solve missing.toml --out run").ends(2, "cannot read");
    for reply in [helper, first] {
        assert_eq!(reply.err.matches("cannot read").count(), 1, "{}", reply.err);
    }
}
