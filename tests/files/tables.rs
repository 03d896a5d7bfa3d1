//! Tables of numbers, as people and their programs save them.

use deep_ritz::file::{Table, TableError};
use proptest::prelude::*;

/// The numbers, row after row, and the remarks.
fn finish(table: Result<Table<&[u8]>, TableError>) -> Result<(Vec<f64>, String), String> {
    let (mut table, mut all) = (table.map_err(|error| error.to_string())?, Vec::new());
    loop {
        let rows = table.rows(1).map_err(|error| error.to_string())?;
        if rows.lines.is_empty() {
            return Ok((all, table.remarks().join("\n")));
        }
        all.extend(rows.values);
    }
}

fn points(bytes: &[u8], dim: usize) -> Result<(Vec<f64>, String), String> {
    finish(Table::named(bytes, &["x", "y", "z"][..dim], &[]))
}

fn read(bytes: &[u8], dim: usize) -> Result<Vec<f64>, String> {
    points(bytes, dim).map(|(values, _)| values)
}

/// Checks that each table gives [`POINTS`], with this remark or, if it is empty, with none.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    let failure = |&(table, remark): &(&str, &str)| match points(table.as_bytes(), 2) {
        Ok((values, remarks))
            if values == POINTS
                && remarks.contains(remark)
                && remarks.is_empty() == remark.is_empty() =>
        {
            None
        }
        other => Some(format!("{table:?} gives {other:?}")),
    };
    let failures: Vec<_> = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

const POINTS: [f64; 4] = [0.5, -0.25, 1.0, 2.125];

#[test]
fn every_spelling_gives_the_same_points() {
    for table in [
        "0.5,-0.25\n1,2.125",
        "\u{FEFF}x,y\r\n0.5,-0.25\r\n1,2.125\r\n\x1A",
        "x,y\r0.5,-0.25\r1,2.125\r",
        "Y,X\n-0.25,0.5\n2.125,1\n",
        "x_2 , x_1\n-0.25 , 0.5\n2.125 , 1\n",
        "x1,x0\n-0.25,0.5\n2.125,1\n",
        "y (m)\tx [m]\n-0.25\t0.5\n2.125\t1\n",
        "y (m)  x (m)\n-0.25  0.5\n2.125  1\n",
        "  5.0D-01   \u{2212}0.25\n  +1  2.125e0\n",
        "0.5\t\t-0.25\n1\t\t2.125\n",
        "0.5, -0.25\n1, 2.125\n",
        "0,5;-0,25\n1;2,125\n",
        "0,5 -0,25\n1 2,125\n",
        "sep=;\nx;y\n0,5;-0,25\n;\n1;2,125;\n",
        "\"x\",\"y\"\n\"0,5\",\"-0,25\"\n\"1\",\"2,125\"\n",
        "Probes in x and y,\nExported 2024-03-01,\n\nx,y\n0.5,-0.25\n\n1,2.125\n,\n",
        "Probes, second try\n\n0.5,-0.25\n# moved\n1,2.125\n",
        "# y x\n-0.25,0.5\n2.125,1\n",
        "y,x\n# x y in metres\n-0.25,0.5\n2.125,1\n",
        ",name,y,x,note\n0,A,-0.25,0.5,\"a, \"\"b\"\"\nc\"\n1,12\" pipe,2.125,1\n",
        "name,x,y\nA,0.5,-0.25\nname,x,y\nB,1,2.125\n",
        ",0.5,-0.25\n,1,2.125\n",
        "```csv\nx,y\n０．５,-0.25\n1,2.125\n```\n",
    ] {
        assert_eq!(read(table.as_bytes(), 2), Ok(POINTS.into()), "{table:?}");
    }
}

#[test]
fn every_encoding_gives_the_same_points() {
    for table in ["\u{FEFF}y\tx\r\n\u{2212}0.25\t0.5\r\n2.125\t1\r\n", "0.5,-0.25\n1,2.125"] {
        let encodings: [Vec<u8>; 4] = [
            table.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            table.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            table.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            table.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in encodings {
            assert_eq!(read(&bytes, 2), Ok(POINTS.into()));
        }
    }
    assert_eq!(read(b"x (\xB5m),y (\xB5m)\n0.5,-0.25\n1,2.125", 2), Ok(POINTS.into()));
}

#[test]
fn a_header_settles_one_column_with_commas() {
    assert_eq!(read(b"x\n0,5\n2\n", 1), Ok(vec![0.5, 2.0]));
    assert_eq!(read(b"x,u\n0,5\n", 1), Ok(vec![0.0]));
    assert_eq!(read(b"position\n0.5\n", 1), Ok(vec![0.5]));
    assert!(read(b"0,5\n", 1).unwrap_err().contains("two columns, or one with a decimal comma"));
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_by_its_line() {
    let mut failures = Vec::new();
    for (table, message) in [
        ("x,y\n1,2\n\n3,oops\n", "line 4: y is `oops`, not a number"),
        ("0.5,O.25\n1,2\n", "line 1: y is `O.25`"),
        ("1,2\r\n3\r\n", "line 2: y is empty"),
        ("1,2\nnan,1\n", "line 2: x is `nan`, not a finite"),
        ("1,2\n#N/A,1\n", "line 2: x is `#N/A`"),
        ("1,2,3\n", "line 1: this row has 3 columns of numbers, not 2"),
        ("x,y\n0,5,0,25\n", "line 2: the table has 2 columns, and this row 4; with decimal"),
        ("t x y\n1 2\n", "line 2: the table has 3 columns, and this row 2"),
        ("x,y,X1\n1,2,3\n", "line 1: columns 1 and 3 both name x"),
        ("y,t\n1,2\n", "line 1: no column is named x"),
        (
            "x,t,u\n1,2,3\n",
            "line 2: this row has 3 columns of numbers, not 2; give 2 columns alone, or name the columns x, y",
        ),
        ("x\ty\n1,250\t3\n", "line 2: x is `1,250`, where `,` may mark decimals or thousands"),
        ("x;y\n1.250;0,5\n", "line 2: x is `1.250`, but other numbers have `,`"),
        ("x;y\n1.250,5;0\n", "line 2: x is `1.250,5`, not a number; leave out thousands"),
        ("x,y,note\n1,2,\"open\n3,4,\n", "line 2: a quotation mark is not closed"),
        ("x,y\n1,2\n#NV,1\n", "line 3: x is `#NV`"),
        ("#WERT!;0,5\n1;2\n", "line 1: x is `#WERT!`"),
        ("x;y\n1;2\n#Н/Д;#Н/Д\n", "line 3: x is `#Н/Д`"),
        ("x,y\n1,2\n#####,1\n", "line 3: x is `#####`"),
        ("name,x,y\nA,1,2\n#2,1,oops\n", "line 3: y is `oops`"),
        ("x,y\nNA,NA\n1,2\n", "line 2: x is `NA`"),
        ("a,b,1,2\n1,2\n", "line 1: the table has 2 columns"),
        ("NA,NA\n1,2\n", "line 1: x is `NA`"),
        ("name,x,y\nA,,\nB,1,2\n", "line 2: x is empty"),
        ("x,y\n1,2\nm,m\n", "line 3: x is `m`"),
        ("# y t\n1 2\n", "line 1: no column is named x"),
        ("# x and y\n1 2 3\n", "line 2: this row has 3 columns"),
        ("x,u_y\n1,2\n3,4,5\n", "line 3: the table has 2 columns"),
        ("u_y,u_x,p\n1,2,3\n", "line 2: this row has 3 columns"),
        ("x min\tx max\ty\n1\t2\t3\n", "line 1: columns 1 and 2 both name x"),
        (",1,2\n3,4,5\n", "line 2: column 1 holds a number"),
        ("x,y\n0.5,1,7\n", "line 2: the table has 2 columns, and this row 3"),
        ("x,y\n0,5,1\n1,5,2\n", "line 2: the table has 2 columns, and this row 3"),
        ("x,y,name\n0.5,1,A\n0.5,1,7,A,3\n", "line 3: the table has 3 columns"),
        ("x,y,name\n1,2,A\n0,5,1,B\n", "line 3: the table has 3 columns"),
        ("who,id,x,y,note\nLi,J,7,0.5,1,ok\n", "line 2: the table has 5 columns"),
        ("x y note\n3 0.5 1\n7 1.5 2 b\n", "line 3: the rows have one column more"),
        (" x y note\n0 0.5 1 a\n1 1.5 2 \n", "line 3: the table has 4 columns, and this row 3"),
        ("x y note\n3 0.5 1 a\n7 1.5 2 b\n", "line 2: the rows have one column more"),
        ("x,y,u\n\"1\",0.5,1,2\n0.5,1,2\n", "line 3: the table has 4 columns, and this row 3"),
        ("PK\x03\x04", "it is a workbook"),
        ("\n\n", "it holds no rows"),
    ] {
        let outcome = read(table.as_bytes(), 2);
        let is_named = outcome.as_ref().is_err_and(|fault| fault.starts_with(message));
        failures.extend((!is_named).then(|| format!("{table:?} gives {outcome:?}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(!read(b"x,y\n#DIV/0!,1\n", 2).unwrap_err().contains("comment"));
}

#[test]
fn row_labels_are_not_coordinates() {
    check(&[
        (",0,1\n0,0.5,-0.25\n1,1.0,2.125\n", ""),
        ("\t0\t1\n0\t0.5\t-0.25\n1\t1.0\t2.125\n", ""),
        (";0;1\n7;0,5;-0,25\n3;1,0;2,125\n", ""),
        (",0,1\nA,0.5,-0.25\nB,1.0,2.125\n", ""),
        (",0,1\n0,0.5,-0.25\n,0,1\n0,1.0,2.125\n", ""),
        ("     0      1\n0  0.5 -0.250\n1  1.0  2.125\n", ""),
        (",y,x\n0,-0.25,0.5\n1,2.125,1.0\n", ""),
        (",a,b\n0,0.5,-0.25\n1,1.0,2.125\n", "taken as x, y"),
        ("\"\",\"V1\",\"V2\"\n\"1\",0.5,-0.25\n\"2\",1,2.125\n", "taken as x, y"),
        ("\"V1\" \"V2\"\n\"1\" 0.5 -0.25\n\"2\" 1 2.125\n", "taken as x, y"),
        ("\"y\" \"x\"\n\"1\" -0.25 0.5\n\"2\" 2.125 1\n", ""),
        ("\"x\" \"y\" \"note\"\n\"4\" 0.5 -0.25 \"a b\"\n\"9\" 1 2.125 \"c\"\n", ""),
        ("x\ty\ninlet\t0.5\t-0.25\noutlet\t1\t2.125\n", ""),
        ("x y\n1 0.5 -0.25\n2 1 2.125\n", "counts the rows"),
        ("A,0.5,-0.25\nB,1,2.125\n", ""),
        (" x y\n5 0.5 -0.25\n3 1.0 2.125\n", ""),
        ("\"\" \"x\" \"y\" \"note\"\n0 0.5 -0.25 \"\"\n1 1.0 2.125 \"a\"\n", ""),
        (";a;b;note\n0;0,5;-0,25;one, two\n1;1,0;2,125;\n", "taken as x, y"),
        ("\ta\tb\tnote\n0\t0.5\t-0.25\tone, two\n1\t1.0\t2.125\t\n", "taken as x, y"),
    ]);
    assert_eq!(read(b",0\n0,0.5\n1,2.0\n", 1), Ok(vec![0.5, 2.0]));
    assert_eq!(read(b",0,1\n,2,3\n", 2), Ok(vec![0.0, 1.0, 2.0, 3.0]));
    let (values, remarks) = points(b"0,1\n0.5,2.0\n", 2).unwrap();
    assert!(values == [0.0, 1.0, 0.5, 2.0] && remarks.contains("pandas"));
}

#[test]
fn a_number_in_a_label_is_no_column() {
    check(&[
        ("probe 1\t0.5\t-0.25\nprobe 2\t1\t2.125\n", ""),
        ("probe 1 ; 0.5 ; -0.25\nprobe 2 ; 1 ; 2.125\n", ""),
        ("\t0\t1\nprobe 1\t0.5\t-0.25\nprobe 2\t1.0\t2.125\n", ""),
    ]);
    let fault = read(b"probe 1\t0.5\t-0.25\n", 3).unwrap_err();
    assert!(fault.contains("`probe 1`"), "{fault}");
}

#[test]
fn no_row_is_dropped_in_silence() {
    check(&[
        ("name,x,y\n#1,0.5,-0.25\n%2,1,2.125\n", ""),
        ("name x y\n#1 0.5 -0.25\n# on day 2\n#2 1 2.125\n", ""),
        ("#,x,y\n1,0.5,-0.25\n2,1,2.125\n", "taken as the header"),
        ("#1,0.5,-0.25\n#2,1,2.125\n", ""),
        ("name,x,y\nA,0.5,-0.25\nTotal,1,2.125\n", "line 3 is read as a row, though"),
        ("#1,0.5,-0.25\nB,1,2.125\n", ""),
        ("x,y\n0.5,-0.25\n########\n#TODO\n#more to come\n1,2.125\n", ""),
        ("x,y\n0.5,-0.25\n#3,4\n1,2.125\n", "line 3 is skipped as a comment"),
        ("# 3 4\n0.5 -0.25\n% 5 6\n1 2.125\n", "2 lines are skipped as comments"),
        ("name,x,y\nA,0.5,-0.25\n# B,3,4\nC,1,2.125\n", "line 3 is skipped as a comment"),
    ]);
}

#[test]
fn a_comment_is_a_header_only_if_it_is_one() {
    check(&[
        ("# y is the height and x the distance\n0.5 -0.25\n1 2.125\n", ""),
        ("# probes along y near x = 1\n0.5,-0.25\n1,2.125\n", ""),
        ("# y first, then x\n0.5,-0.25\n1,2.125\n", ""),
        ("# y values\n0.5 -0.25\n1 2.125\n", "taken as x, y, whatever line 1 says"),
        ("# lat lon\n0.5 -0.25\n1 2.125\n", "taken as x, y, whatever line 1 says"),
        ("# y x\n# x or y may be negative\n-0.25 0.5\n2.125 1\n", ""),
        ("Probes in y and x\n0.5 -0.25\n1 2.125\n", ""),
    ]);
    let long = "# a long preamble\n".repeat(500) + "y,x\n-0.25,0.5\n2.125,1\n";
    check(&[(&long, "")]);
}

#[test]
fn headers_are_read_as_programs_write_them() {
    check(&[
        ("y position\tx position\n-0.25\t0.5\n2.125\t1\n", "`x position` is taken as x"),
        ("Position Y   Position X\n-0.25   0.5\n2.125   1\n", "`Position X` is taken as x"),
        ("probe name\ty\tx\tx error\nA 1\t-0.25\t0.5\t9\nB 2\t2.125\t1\t9\n", ""),
        ("y in mm;x in mm\n-0,25;0,5\n2,125;1\n", ""),
        ("y/m,x/m\n-0.25,0.5\n2.125,1\n", "`x/m` is taken as x"),
        ("% Model:  a.mph\n% Nodes:  2\n% y  x  V (V) @ t=0\n-0.25  0.5  7\n2.125  1  7\n", ""),
        ("% x y q (W/(m K)) @ t=0, a=1 V (V)\n0.5 -0.25 7 8\n1 2.125 7 8\n", ""),
        ("% Dimension,2\n% X,Y,V (V) @ t=0\n0.5,-0.25,7\n1,2.125,7\n", ""),
        (
            "\"u\",\"Points:0\",\"Points:1\",\"Points:2\"\n7,0.5,-0.25,0\n7,1,2.125,0\n",
            "`Points:2`",
        ),
        ("Points_1,Points_0,Points_Magnitude\n-0.25,0.5,7\n2.125,1,7\n", ""),
        ("y,x,f\nm,m,1/s\n-0.25,0.5,7\n2.125,1,7\n", "line 2 is taken as units"),
        ("y x\n[m] [m]\n-0.25 0.5\ny x\n[m] [m]\n2.125 1\n", "line 2 is taken as units"),
        ("lat,lon\n0.5,-0.25\n1,2.125\n", "taken as x, y"),
        ("x,y,z\n0.5,-0.25,0\n1,2.125,0\n", "`z` is ignored"),
        ("x,y,u\n0.5,-0.25,0\n1,2.125,0\n", ""),
    ]);
    assert_eq!(read(b"0.5,near x wall\n2,ok\n", 1), Ok(vec![0.5, 2.0]));
    assert_eq!(read(b"x (m),u\n1,2\n", 1), Ok(vec![1.0]));
}

#[test]
fn notes_need_no_heading() {
    check(&[
        ("x,y\n0.5,-0.25,near the wall\n1,2.125\n", ""),
        ("x,y,u,\n0.5,-0.25,7,\n1,2.125,7,check again\n", ""),
        ("0.5,-0.25,first\n1,2.125,second\n", ""),
        ("0.5 -0.25 # probe 1\n1 2.125\n", ""),
    ]);
}

#[test]
fn any_names_may_be_asked_for() {
    let text = "K,v,X,k,T (K)\n1,2,3,4,5\n";
    let table = Table::named(text.as_bytes(), &["x", "k", "K", "t"], &["u", "v"]).unwrap();
    assert_eq!(table.headings(), ["x", "k", "K", "t", "v"]);
    assert_eq!(finish(Ok(table)), Ok((vec![3.0, 4.0, 1.0, 5.0, 2.0], String::new())));
    let error = Table::named(&b"a,x\n1,2\n"[..], &["x", "k"], &[]).unwrap_err();
    assert!(error.line() == Some(1) && error.to_string().contains("no column is named k"));
    assert!(Table::named(text.as_bytes(), &[""; 0], &["u"]).is_err());
}

#[test]
fn numeric_columns_come_in_order_with_their_headings() {
    for (text, headings) in [
        ("0.5,-0.25\n1,2.125\n", ["column 1", "column 2"]),
        ("Borehole 7\n\ndepth (m);k\n0,5;-0,25\n1;2,125\n", ["depth (m)", "k"]),
        ("depth,k\nm,W/mK\n0.5,-0.25\n1,2.125\n", ["depth", "k"]),
        ("# from the log\n# y k\n0.5 -0.25\n1 2.125\n", ["y", "k"]),
        (",y,k\n0,0.5,-0.25\n1,1.0,2.125\n", ["y", "k"]),
        (",k\n0.5,-0.25\n1.0,2.125\n", ["column 1", "k"]),
        ("\"y\" \"k\"\n\"1\" 0.5 -0.25\n\"2\" 1 2.125\n", ["y", "k"]),
        ("y\trock type\tk\n0.5\tred clay\t-0.25\n1\tsand\t2.125\n", ["y", "k"]),
        ("% y   V (V) @ t=0\n0.5   -0.25\n1   2.125\n", ["y", "V (V) @ t=0"]),
    ] {
        let table = Table::numeric(text.as_bytes()).unwrap();
        assert_eq!(table.headings(), headings, "{text:?}");
        assert_eq!(finish(Ok(table)).map(|read| read.0), Ok(POINTS.into()), "{text:?}");
    }
    for (text, message) in [
        ("x,y,k\n1,2,\n3,4,5\n", "line 2: k is empty"),
        ("x,y,k\n1,NA,3\n3,4,5\n", "line 2: y is `NA`"),
        ("1,2\n3,4,5\n", "line 2: the table has 2 columns"),
    ] {
        let fault = finish(Table::numeric(text.as_bytes())).unwrap_err();
        assert!(fault.starts_with(message), "{text:?} gives {fault:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_gives_finite_numbers_or_a_message(
        text in r#"((x|y|0|1|0\.5|NA|#|%|"|,|,|;|\t| |\(|µ){0,7}\n){0,5}"#,
    ) {
        let bytes = text.as_bytes();
        for outcome in [points(bytes, 1), points(bytes, 2), finish(Table::numeric(bytes))] {
            match outcome {
                Ok((values, _)) => prop_assert!(values.iter().all(|x| x.is_finite())),
                Err(message) => prop_assert!(!message.contains(": ; if"), "{message}"),
            }
        }
    }
}
