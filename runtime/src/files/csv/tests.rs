use expect_test::expect;

use super::*;

fn read(text: &str) -> String {
    let rewritten = Table::parse(text).and_then(|table| table.matrix(Element::F64)).map(|array| {
        let mut bytes = Vec::new();
        write(&mut bytes, &[array], ',').unwrap();
        String::from_utf8(bytes).unwrap()
    });
    rewritten.unwrap_or_else(|error| format!("{error}\n"))
}

#[test]
fn untidy_tables_read_as_the_clean_one() {
    let variants = [
        "1.5,-2\n3,4000",
        "1,5;-2\n3;4e3\n",
        "sep=;\n1.5;-2\n3;4000\n",
        "1,5\t−2\n3\t4000\n",
        "\"1,5\",\"-2\"\n\"3\",\"4000\"\n",
        "  1.5   -2\n  3   4000\n",
        "1.5,\t-2 \n\n , \n\u{A0}3 , +4000\n\n",
        "Results; 2024 run\n\n\"width,\nin \"\"mm\"\"\",height\n1.5,-2\n3,4000\n",
        "size 5\" disks\n# a 12\" comment\n1.5|-2\n3|4000\n",
        ";;\n;a;b;\n;1,5;-2;\n;3;4000;\n",
    ];
    for text in variants {
        assert_eq!(read(text), "1.5,-2.0\n3.0,4000.0\n", "{text:?}");
    }
    assert_eq!(read("sep=;\n1,5\n2\n"), "1.5\n2.0\n");
    assert_eq!(read("Report 7\n\"\"\nmass\n2\n"), "2.0\n");
    assert_eq!(read("Sensor 1\n2\n"), "2.0\n");
    assert_eq!(read("a,b\n"), "");
}

#[test]
fn doubts_and_faults_name_their_line() {
    let faulty = [
        "1,2\n3,\n",
        "a,b\n\n1,2\n3,x\n",
        "1,x\n3,4\n",
        "N/A\n1\n",
        "1\n\"\"\n2\n",
        "1,2,3\n4,5\n",
        "1,5\n2\n",
        ",a,b\n0,1,2\n",
        "1,5;2\n3.5;4\n",
        "\"1,234\",2\n",
        "1.234;2\n",
        "\"1,234.5\",2\n",
        "a,b\nc,d\n",
        "a,b\n1,\n2,\n",
        "mass\nabout 1.5\n2\n",
        "12 kg\n2\n",
        "about 1\n2\n",
        "\n",
    ];
    expect![[r#"
        line 2, column 2: the cell is empty; write NaN for a missing value
        line 4, column 2: `x` is not a number
        line 1, column 2: `x` is not a number
        line 1, column 1: `N/A` is not a number
        line 2, column 1: the cell is empty; write NaN for a missing value
        line 2: the row ends after column 2, but line 1 has 3 columns
        line 2: the row ends after column 1, but line 1 has 2 columns; if its comma is a decimal mark, put `sep=;` on the first line
        line 1: the first column has no name, so it may number the rows; name it to keep it, or save the table without its index
        line 1: `1,5` has a comma, but `3.5` on line 2 has a point
        line 1: the `,` in `1,234` may mark decimals or thousands; save the table with commas between cells, and no thousands separator
        line 1: the `.` in `1.234` may mark decimals or thousands; save the table with commas between cells, and no thousands separator
        line 1, column 1: `1,234.5` is not a number; save it without thousands separators
        line 2: `c,d` holds no number
        line 1: column 2 has a name, but every cell is empty
        line 2: `about 1.5` is not a number; if it is a heading, start it with `# `
        line 1: `12 kg` is not a number; if it is a heading, start it with `# `
        line 1: `about 1` is not a number; if it is a heading, start it with `# `
        the file is empty
    "#]].assert_eq(&faulty.map(read).concat());
}

#[test]
fn columns_take_their_own_types() {
    let table = Table::parse("id,score\n9007199254740993,0.5\n").unwrap();
    let columns = table.columns(&[Element::I64, Element::F32]).unwrap();
    let mut bytes = Vec::new();
    write(&mut bytes, &columns, '\t').unwrap();
    assert_eq!(bytes, b"9007199254740993\t0.5\n");
    assert!(table.columns(&[Element::F32; 3]).is_err());
}

#[test]
fn whatever_is_accepted_reads_back_the_same() {
    let pieces = ["1", "23", "456", ".", ",", ";", "\t", " ", "\n", "\n", "\"", "-", "e", "é", "# ", "sep="];
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..10_000 {
        let text: String = (0..random.usize(..12)).filter_map(|_| random.choice(pieces)).collect();
        if Table::parse(&text).is_ok_and(|table| table.shape()[0] > 0 && table.matrix(Element::F64).is_ok()) {
            assert_eq!(read(&read(&text)), read(&text), "{text:?}");
        }
    }
}
