//! The Rust API.

use expect_test::expect;
use risec::{Element, Error, Input, Kernel, Options, Output, Pool, Program, Sizes, Source, Strategy};

fn program() -> Program {
    let text = "def main(ps: n.(i32, idx(n)), on: bool) = ps |> map(fun((x, i) => if on then 60 / fst(ps[i]) else x))";
    Program::parse(&Source::new("api.rise", text)).unwrap()
}

fn kernel() -> Kernel {
    let sizes = program().sizes_for(&[&[3], &[3], &[]], &Sizes::default()).unwrap();
    let strategy = Strategy::new("rule map(f, xs) -> mapPar(f, xs)").unwrap();
    program().compile(&strategy, &sizes, Options::default()).unwrap()
}

fn call(kernel: &Kernel, pool: &Pool, inputs: &[Input]) -> Result<[i32; 3], Error> {
    let mut result = [0; 3];
    kernel.call(pool, inputs, &mut [Output::from(&mut result[..])])?;
    Ok(result)
}

#[test]
fn threads_share_a_kernel_and_a_pool() {
    let (kernel, pool) = (kernel(), Pool::new(Some(2)).unwrap());
    let inputs = [[1, 2, 3][..].into(), [2_i64, 0, 1][..].into(), [true][..].into()];
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_eq!(call(&kernel, &pool, &inputs), Ok([20, 60, 30])));
        }
    });
    let names: Vec<_> = kernel.inputs().iter().chain(kernel.outputs()).map(|slot| slot.name()).collect();
    assert_eq!(names, ["ps.0", "ps.1", "on", "result"]);
}

#[test]
fn no_call_reaches_the_code_with_unsound_arguments() {
    let (kernel, pool) = (kernel(), Pool::new(Some(1)).unwrap());
    let (numbers, indices, on) = ([1, 2, 3][..].into(), [0_i64; 3][..].into(), [true][..].into());
    let spare = risec::Array::zeroed(Element::U8, vec![13]).unwrap();
    let calls: [&[Input]; 6] = [
        &[numbers, indices],
        &[indices, indices, on],
        &[[1, 2][..].into(), indices, on],
        &[Input::from_bytes(Element::I32, &spare.bytes()[1..]), indices, on],
        &[numbers, [0_i64, -1, 0][..].into(), on],
        &[numbers, indices, Input::from_bytes(Element::Bool, &[2])],
    ];
    let errors = calls.map(|inputs| format!("{}\n", call(&kernel, &pool, inputs).unwrap_err()));
    expect![[r#"
        error: the kernel takes 3 inputs and 1 outputs, not 2 and 1
        error: `ps.0` needs i32 elements, not i64
        error: `ps.0` has shape [3], so it needs 3 elements, not 2
        error: the elements of `ps.0` are not aligned to 4 bytes
        error: input `ps.1` holds -1 at [1], which is out of range for idx(3)
        error: input `on` holds 2, which is out of range for bool
    "#]]
    .assert_eq(&errors.concat());
}

#[test]
fn a_run_time_error_shows_its_source() {
    let inputs = [[0, 2, 3][..].into(), [0_i64; 3][..].into(), [true][..].into()];
    let error = call(&kernel(), &Pool::new(None).unwrap(), &inputs).unwrap_err();
    assert!(error.message().contains("zero") && error.to_string().contains("--> api.rise:1:"), "{error}");
}

#[test]
fn every_size_needs_a_value() {
    let error = program().interpreted(&Sizes::default()).err().unwrap();
    assert_eq!(error.message(), "the size `n` has no value");
}

#[test]
fn threads_share_a_program_and_a_strategy() {
    let (program, strategy) = (program(), Strategy::new("lower").unwrap());
    let compile = |n| program.compile(&strategy, &Sizes::from([("n", n)]), Options::default()).unwrap();
    std::thread::scope(|scope| {
        for n in 0..3 {
            scope.spawn(move || assert_eq!(compile(n).outputs()[0].shape(), [n]));
        }
    });
}
