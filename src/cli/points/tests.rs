use super::{Fault, Points};

fn read(bytes: &[u8], dim: usize) -> Result<Vec<f64>, Fault> {
    let (mut points, mut all) = (Points::new(bytes, dim)?, Vec::new());
    loop {
        let (lines, batch) = points.batch(1)?;
        if lines.is_empty() {
            return Ok(all);
        }
        all.extend(batch);
    }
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
    for (table, message) in [
        ("x,y\n1,2\n\n3,oops\n", "line 4: y is `oops`, not a number"),
        ("0.5,O.25\n1,2\n", "line 1: y is `O.25`"),
        ("1,2\r\n3\r\n", "line 2: y is empty"),
        ("1,2\nnan,1\n", "line 2: x is `nan`, not a finite"),
        ("1,2\n#N/A,1\n", "line 2: x is `#N/A`"),
        ("1,2,3\n", "line 1: this row has 3 columns, and a point has 2"),
        ("x,y\n0,5,0,25\n", "line 2: the table has 2 columns, and this row 4; with decimal"),
        ("t x y\n1 2\n", "line 2: the table has 3 columns, and this row 2"),
        ("x,y,X1\n1,2,3\n", "line 1: columns 1 and 3 both name x"),
        ("y,t\n1,2\n", "line 1: no column is named x"),
        ("x,t,u\n1,2,3\n", "line 1: no column is named y"),
        ("x\ty\n1,250\t3\n", "line 2: x is `1,250`, where `,` may mark decimals or thousands"),
        ("x;y\n1.250;0,5\n", "line 2: x is `1.250`, but other numbers have `,`"),
        ("x;y\n1.250,5;0\n", "line 2: x is `1.250,5`, not a number; leave out thousands"),
        ("x,y,note\n1,2,\"open\n3,4,\n", "line 2: a quotation mark is not closed"),
        ("PK\x03\x04", "it is a workbook"),
        ("\n\n", "it holds no points"),
    ] {
        let fault = read(table.as_bytes(), 2).unwrap_err();
        assert!(fault.starts_with(message), "{table:?} gives {fault:?}");
    }
}

#[test]
fn a_guess_is_remarked_on() {
    let remarks = |table: &str| Points::new(table.as_bytes(), 2).unwrap().remarks().join("\n");
    assert!(remarks("lat,lon\n1,2\n").contains("taken as x, y"));
    assert!(remarks("x,y,z\n1,2,3\n").contains("column 3 is ignored"));
    assert_eq!(remarks("x,y,u\n1,2,3\n"), "");
}
