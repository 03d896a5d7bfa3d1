use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use deep_ritz::Solution;
use deep_ritz::ndarray::array;

use crate::{Desk, Reply, fixture};

/// A desk with the version-1 solution, whose domain is the unit square less its upper right quarter.
fn desk(name: &str) -> Desk {
    let desk = Desk::new(name);
    std::fs::copy(fixture("solution-v1.safetensors"), desk.path("u")).unwrap();
    desk
}

#[test]
fn values_come_at_full_precision() {
    let desk = desk("precision");
    desk.write("points.csv", "Y;X\r\n0,4;0,30000000000000004\r\n");
    let reply = desk.run("eval u points.csv --gradient").ends(0, "");
    assert!(reply.out.starts_with("x,y,u,du/dx,du/dy\n"));
    let (u, x) = (Solution::load(desk.path("u")).unwrap(), array![[0.1 + 0.2, 0.4]]);
    let (value, slopes) = (u.evaluate(x.view()).unwrap(), u.gradient(x.view()).unwrap());
    assert_eq!(reply.rows(), [x.iter().chain(&value).chain(&slopes).copied().collect::<Vec<_>>()]);
}

#[test]
fn points_outside_get_one_warning_and_a_bad_row_its_line() {
    let desk = desk("outside");
    desk.write("points.csv", "x,y\n0,0\n\n0.9,0.9\n1,0.5\n-1,0\n");
    let reply = desk.run("eval u points.csv").ends(0, "2 points lie outside the domain");
    assert!(reply.err.contains("the first is on line 4") && reply.rows().len() == 4);
    desk.write("points.csv", "x,y\n0,0\n0,x\n");
    assert_eq!(desk.run("eval u points.csv").ends(2, "points.csv: line 3: y is `x`").out, "");
    desk.write("u", &desk.bytes("u")[..100]);
    desk.run("eval u points.csv").ends(2, "truncated");
}

#[test]
fn rows_come_out_while_others_still_go_in_and_a_closed_pipe_is_no_error() {
    let mut child = desk("stream").command("eval u -").stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let endless = std::thread::spawn(move || while input.write_all(b"0.25,0.5\n").is_ok() {});
    let row = BufReader::new(output).lines().nth(30_000).unwrap().unwrap();
    assert!(row.starts_with("0.25,0.5,"));
    assert!(!Reply::from(child.wait_with_output().unwrap()).ends(0, "").err.contains("error:"));
    endless.join().unwrap();
}

#[test]
fn a_row_that_is_commented_out_gets_a_warning() {
    let desk = desk("disabled");
    desk.write("points.csv", ",0,1\n0,0.25,0.5\n# 1,0.1,0.1\n");
    let reply = desk.run("eval u points.csv").ends(0, "line 3 is skipped as a comment");
    assert!(reply.rows().len() == 1 && reply.rows()[0][..2] == [0.25, 0.5]);
}
