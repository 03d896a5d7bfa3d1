//! The command, run as a user runs it, and the files that it and the library write.

mod eval;
mod family;
#[cfg(feature = "mpi")]
mod mpi;
mod paper;
mod released;
mod resealed;
mod resume;
mod saved;
mod solve;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// −u″ = 2 with u = x(1 − x), on a network small enough to train in a moment.
const ROD: &str = r#"
domain = "box([0], [1])"
exact = "x*(1 - x)"
[equation]
source = 2
[[boundary]]
dirichlet = 0
[solver]
width = 8
"#;

/// An empty folder to work in.
struct Desk(PathBuf);

struct Reply {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Desk {
    fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cli").join(name);
        fs::remove_dir_all(&path).ok();
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    fn summary(&self, run: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(&format!("{run}/summary.json"))).unwrap()
    }

    /// A table's cells, without the column `seconds`.
    fn timeless(&self, name: &str) -> Vec<String> {
        let text = self.text(name);
        let column = text.split(',').position(|name| name == "seconds").unwrap();
        let cells = text.lines().flat_map(|line| line.split(',').enumerate());
        cells.filter(|&(k, _)| k != column).map(|(_, cell)| cell.into()).collect()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_deep-ritz"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, line: &str) -> Reply {
        self.command(line).output().unwrap().into()
    }
}

impl From<std::process::Output> for Reply {
    fn from(output: std::process::Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|x| String::from_utf8(x).unwrap());
        Self { status: output.status.code(), out, err }
    }
}

impl Reply {
    /// Asserts the exit status, and that standard error has these words.
    #[track_caller]
    fn ends(self, status: i32, words: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        assert!(self.err.contains(words), "{words:?} is not in {:?}", self.err);
        self
    }

    /// The numbers below the header on standard output.
    fn rows(&self) -> Vec<Vec<f64>> {
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        self.out.lines().skip(1).map(row).collect()
    }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}
