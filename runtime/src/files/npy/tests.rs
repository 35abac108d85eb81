use expect_test::expect;

use super::*;

fn file(version: u8, descr: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let text = format!("{{\"shape\": {shape}, 'fortran_order': {order}, 'descr': {descr}}}\n");
    let length = (text.len() as u32).to_le_bytes();
    [MAGIC, &[version, 0], &length[..if version == 1 { 2 } else { 4 }], text.as_bytes(), data].concat()
}

fn show(bytes: &[u8]) -> String {
    match read_from(bytes, bytes.len() as u64) {
        Ok(array) => {
            let values: Vec<_> = (0..array.count()).map(|index| array.get(index).to_string()).collect();
            format!("{} {} [{}]\n", array.element(), shape_text(array.shape()), values.join(" "))
        }
        Err(error) => format!("{error}\n"),
    }
}

#[test]
fn what_is_written_reads_back() {
    for element in Element::ALL {
        for shape in [vec![], vec![3], vec![0, 3], vec![2, 3, 4]] {
            let array = Array::from_fn(element, shape, |index| Number::Integer(index as i128 - 2)).unwrap();
            let mut bytes = Vec::new();
            write(&mut bytes, &array).unwrap();
            assert_eq!((bytes.len() - array.bytes().len()) % 64, 0);
            let back = read_from(&bytes[..], u64::MAX).unwrap();
            assert_eq!((back.element(), back.shape(), back.bytes()), (element, array.shape(), array.bytes()));
        }
    }
}

#[test]
fn versions_byte_orders_and_layouts() {
    let halves = [0x3C00, 0xC100, 0x0001, 0x7BFF, 0xFC00, 0x7E00].map(u16::to_le_bytes).concat();
    let files = [
        file(1, "'>i2'", "False", "(2L,)", &[1, 0, 255, 254]),
        file(2, "'>f4'", "True", "()", &1.5_f32.to_be_bytes()),
        file(3, "'|u1'", "True", "(2, 3)", &[0, 1, 2, 3, 4, 5]),
        file(1, "'|i1'", "True", "(2, 2, 3, 2)", &Vec::from_iter(0..24)),
        file(1, "'<f8'", "True", "(0, 3)", &[]),
        file(1, "'<f2'", "False", "(6,)", &halves),
    ];
    expect![[r#"
        i16 [2] [256 -2]
        f32 [] [1.5]
        u8 [2, 3] [0 2 4 1 3 5]
        i8 [2, 2, 3, 2] [0 12 4 16 8 20 2 14 6 18 10 22 1 13 5 17 9 21 3 15 7 19 11 23]
        f64 [0, 3] []
        f32 [6] [1.0 -2.5 5.9604645e-8 65504.0 -Infinity NaN]
    "#]]
    .assert_eq(&files.map(|bytes| show(&bytes)).concat());
}

#[test]
fn faults_are_named() {
    let files = [
        Vec::new(),
        b"1,2,3\n4,5,6\n".to_vec(),
        file(4, "'<f4'", "False", "()", &[0; 4]),
        file(1, "'<f4'", "False", "(1000000, 1000000)", &[0; 4]),
        file(1, "'<f4'", "False", "(4294967296, 4294967296)", &[]),
        file(1, "'<f4'", "False", "(1,)", &[0; 8]),
        file(1, "'<f4'", "False", "(-1,)", &[]),
        file(1, "'<c16'", "False", "()", &[0; 16]),
        file(1, "'|O'", "False", "()", &[]),
        file(1, "[('a', '<i4')]", "False", "()", &[0; 4]),
    ];
    expect![[r#"
        the file is empty
        this is not a .npy file
        .npy version 4.0 is not one of 1 to 3
        the file is cut short: shape [1000000, 1000000] needs 4000000000000 bytes, but has 4
        an array of shape [4294967296, 4294967296] is past the limit of 9223372036854775807 bytes
        the file holds more data than its shape [1] accounts for
        the .npy header is damaged: {"shape": (-1,), 'fortran_order': False, 'descr': '<f4'}
        the array holds complex numbers (<c16); only booleans, integers and floats of up to 64 bits are read
        the array holds pickled Python objects (|O); only booleans, integers and floats of up to 64 bits are read
        the array holds records; only booleans, integers and floats of up to 64 bits are read
    "#]].assert_eq(&files.map(|bytes| show(&bytes)).concat());
}

#[test]
fn a_damaged_file_never_gives_more_than_it_holds() {
    let whole = file(1, "'>i2'", "True", "(2, 3)", &[7; 12]);
    assert!((0..whole.len()).all(|length| read_from(&whole[..length], u64::MAX).is_err()));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let mut bytes = whole.clone();
        bytes[random.usize(..whole.len())] = *random.choice(b"09(),'{}: \xFF\0").unwrap();
        if let Ok(array) = read_from(&bytes[..], bytes.len() as u64) {
            assert_eq!(array.bytes().len(), 12);
        }
    }
}
