//! Damaged copies of the project's own files are read, or refused with a message, and never panic.
//! `MUTANTS=100000` makes the run longer. The literal and `.npy` readers have such tests beside them.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use fastrand::Rng;
use risec::{Element, Source, Strategy};
use risec_runtime::files::csv::{self, Table};
use risec_runtime::files::{decode_text, npz};

use crate::folder::Folder;
use crate::setting;
use crate::text::{parse, read_back};

/// What hand-written parsers trip over, between bars.
const SPLINTERS: &str = "(|)|[|]|{|}|<|>|`|$|\"|\\|--|.|..|,|;|:|=|=>|->|-|_|\n|\t| |é|\u{2028}|\u{1F600}|0|0x|1e|1e999\
    |.5|1_|18446744073709551616|170141183460469231731687303715884105728|9223372036854775807|-9223372036854775808|/ 0|% 0";

fn files(folder: &str, extension: &str) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

/// The range of a random word, or of one other byte.
fn word(bytes: &[u8], random: &mut Rng) -> std::ops::Range<usize> {
    let at = random.usize(..bytes.len());
    let length =
        |run: &mut dyn Iterator<Item = &u8>| run.take_while(|byte| byte.is_ascii_alphanumeric()).count();
    at - length(&mut bytes[..=at].iter().rev()).saturating_sub(1)..at + length(&mut bytes[at..].iter()).max(1)
}

fn mutant(samples: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let (original, other) = (random.choice(samples).unwrap(), random.choice(samples).unwrap());
    let (mut bytes, splinters) = (original.clone(), Vec::from_iter(SPLINTERS.split('|')));
    for _ in 0..random.usize(1..=2) {
        let place = word(&bytes, random);
        let splinter = random.choice(&splinters).unwrap().as_bytes();
        let (place, new) = match random.u8(..10) {
            0 => (place, vec![random.u8(..)]),
            1 => (place.end..bytes.len(), Vec::new()),
            2 => (place.clone(), bytes[place].repeat(random.usize(2..50))),
            3 => (
                place,
                other[random.usize(..other.len())..].iter().copied().take(random.usize(1..60)).collect(),
            ),
            4 | 5 => (place.start..place.start, splinter.to_vec()),
            6 => (place, splinter.to_vec()),
            _ => (place, original[word(original, random)].to_vec()),
        };
        bytes.splice(place, new);
    }
    bytes
}

/// `read` says whether it accepted a mutant. Some must be accepted, and some refused.
fn fuzz(samples: &[Vec<u8>], quick_count: usize, read: impl Fn(Vec<u8>) -> bool) {
    let (mut random, count) = (Rng::with_seed(8), setting("MUTANTS", quick_count));
    let is_accepted = |_: &usize| {
        let bytes = mutant(samples, &mut random);
        let outcome = catch_unwind(AssertUnwindSafe(|| read(bytes.clone())));
        outcome.unwrap_or_else(|_| panic!("the input was\n{}", String::from_utf8_lossy(&bytes)))
    };
    let accepted = (0..count).filter(is_accepted).count();
    println!("{accepted} of {count} mutants were accepted");
    assert!((count / 50..count - count / 50).contains(&accepted));
}

#[test]
fn damaged_programs_are_refused_or_read_back() {
    let samples = [files("benchmarks/kernels", "rise"), files("benchmarks/unseen", "rise")].concat();
    fuzz(&samples, 1500, |bytes| {
        let program = decode_text(bytes).ok().and_then(|text| parse(&text).ok());
        program.inspect(|program| read_back(program).unwrap()).is_some()
    });
}

#[test]
fn damaged_strategies_are_refused_or_checked() {
    let mut samples = [files("benchmarks/schedules", "elv"), files("strategies/prelude", "elv")].concat();
    // A long file would mostly have its comments changed, and take long to check.
    samples.retain(|sample| sample.len() < 2500);
    fuzz(&samples, 400, |bytes| {
        let Ok(text) = decode_text(bytes) else { return false };
        let strategy = Strategy::with_files("lam term = Success term", &[Source::new("mutant.elv", &text)]);
        strategy.inspect_err(|fault| assert!(fault.to_string().contains("mutant.elv"), "{fault}")).is_ok()
    });
}

#[test]
fn damaged_tables_are_refused_or_read_back() {
    let wide = "\u{FEFF}1\t2\r\n3\t4\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let samples =
        ["a,b\n1.5,-2\n\"3\",4e3\n", "sep=;\nTitle\n\n1,5;2\n3;NaN\n", "# note\n 1 2\n 3 4\n", "x\n1\n2\n"];
    let rewritten = |text: &str| {
        let matrix = Table::parse(text).and_then(|table| table.matrix(Element::F64)).ok()?;
        let mut written = Vec::new();
        csv::write(&mut written, &[matrix], ',').unwrap();
        String::from_utf8(written).ok().filter(|text| !text.is_empty())
    };
    fuzz(&[&samples.map(Vec::from)[..], &[wide]].concat(), 10_000, |bytes| {
        let clean = decode_text(bytes).ok().and_then(|text| rewritten(&text));
        clean.inspect(|clean| assert_eq!(rewritten(clean).as_ref(), Some(clean))).is_some()
    });
}

#[test]
fn damaged_archives_are_refused_or_unchanged() {
    let array =
        risec::Array::from_fn(Element::I16, vec![3, 2], |at| risec::Number::Integer(at as i128)).unwrap();
    let (folder, mut archive) = (Folder::new(), std::io::Cursor::new(Vec::new()));
    npz::write(&mut archive, [("a".to_owned(), &array)]).unwrap();
    fuzz(&[archive.into_inner()], 2000, |bytes| {
        folder.write("mutant.npz", bytes);
        let read =
            npz::Archive::open(&folder.path().join("mutant.npz")).and_then(|mut archive| archive.read("a"));
        read.inspect(|read| assert_eq!((read.shape(), read.bytes()), (array.shape(), array.bytes()))).is_ok()
    });
}
