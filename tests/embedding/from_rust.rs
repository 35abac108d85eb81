//! The conveniences of the Rust API. Its checks are tested in `cli/api.rs`.

use risec::{Input, Isa, Options, Output, Pool, Program, Sizes, Source, Strategy};

fn pairs() -> Program {
    let text = "def main(xs: n.i32, by: 2.i32) = split(2, xs) |> map(fun(p => p[0] * by[0] + p[1] * by[1]))";
    Program::parse(&Source::new("pairs.rise", text)).unwrap()
}

#[test]
fn vectors_and_arrays_are_arguments() {
    let options = Options::default().with_isa("portable".parse().unwrap());
    let kernel = pairs().compile(&Strategy::new("auto").unwrap(), &Sizes::from([("n", 4)]), options).unwrap();
    let (xs, mut sums) = (Vec::from_iter(1..=4), vec![0; 2]);
    let inputs = [Input::from(&xs), Input::from(&[10, 1])];
    kernel.call(&Pool::new(None).unwrap(), &inputs, &mut [Output::from(&mut sums)]).unwrap();
    assert_eq!(sums, [12, 34]);
}

#[test]
fn sizes_can_be_checked_without_compiling() {
    assert_eq!(pairs().check_sizes(&Sizes::from([("n", 4)])), Ok(()));
    let error = pairs().check_sizes(&Sizes::from([("n", 5)])).unwrap_err();
    assert_eq!(error.message(), "`split` needs 2 to divide the length, which is 5");
}

#[test]
fn code_for_another_architecture_is_never_run() {
    let isa = if Isa::Portable.is_aarch64() { Isa::Avx2 } else { Isa::Neon };
    let options = Options::default().with_isa(isa);
    let error =
        pairs().compile(&Strategy::new("lower").unwrap(), &Sizes::from([("n", 4)]), options).unwrap_err();
    assert!(error.message().starts_with("this processor cannot run"), "{error}");
}
