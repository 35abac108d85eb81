//! Compiling again and again leaves nothing behind. `COMPILES=10000` makes the run longer.

use std::fs;

use risec::{Isa, Options, Pool, Program, Sizes, Source, Strategy};

use crate::{second_process, setting};

/// The resident and the mapped kibibytes, and the number of mappings.
fn footprint() -> [usize; 3] {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let field = |name: &str| {
        let value = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        value.trim().trim_end_matches(" kB").parse().unwrap()
    };
    [field("RssAnon:"), field("VmSize:"), fs::read_to_string("/proc/self/maps").unwrap().lines().count()]
}

/// Each round has its own names, constant and size, so that nothing can be interned or cached for good.
fn compile_and_run(round: usize, pool: &Pool) {
    let text =
        format!("def main(xs{round}: n{round}.i32) = map(fun(x{round} => x{round} + {round}), xs{round})");
    let program = Program::parse(&Source::new("round.rise", &text)).unwrap();
    let strategy = Strategy::new(["vectorize(16)", "parallel"][round % 2]).unwrap();
    let isa = Isa::available().nth(round % Isa::available().count()).unwrap();
    let (xs, mut sums) = (vec![1; 20 + round % 50], vec![0; 20 + round % 50]);
    let sizes = Sizes::from([(format!("n{round}").as_str(), xs.len())]);
    let kernel = program.compile(&strategy, &sizes, Options::default().with_isa(isa)).unwrap();
    kernel.call(pool, &[xs[..].into()], &mut [(&mut sums[..]).into()]).unwrap();
    assert_eq!(sums, vec![1 + round as i32; xs.len()]);
}

#[test]
fn many_compiles_leave_memory_flat() {
    if !second_process::is_this() {
        let output = second_process::command().env("MALLOC_ARENA_MAX", "1").output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        println!("{printed}");
        return assert!(output.status.success() && printed.contains("compiles"));
    }
    let (pool, warm_up, compiles) = (Pool::new(Some(2)).unwrap(), 100, setting("COMPILES", 500));
    (0..warm_up).for_each(|round| compile_and_run(round, &pool));
    let before = footprint();
    (warm_up..warm_up + compiles).for_each(|round| compile_and_run(round, &pool));
    let after = footprint();
    eprintln!("KiB resident, KiB mapped and mappings: {before:?}, and after {compiles} compiles {after:?}");
    // One page of code that stayed from each compile would be eight times this.
    assert!(after[0] <= before[0] + 256 && after[1] <= before[1] + 1024 && after[2] <= before[2] + 4);
}
