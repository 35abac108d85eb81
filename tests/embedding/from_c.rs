//! C programs that call built kernels. `cc` is there wherever Rust links.

use expect_test::expect;

use crate::folder::Folder;
use crate::session::{folder, replay_in};

fn folder_with(c_program: &str) -> Folder {
    let folder = folder();
    folder.write("check.h", include_str!("check.h"));
    folder.write("main.c", c_program);
    folder
}

#[test]
fn a_library_multiplies_at_any_size_on_its_own_threads() {
    replay_in(
        &folder_with(include_str!("matmul.c")),
        expect![[r#"
        $ risec build matmul.rise -s matmul.fast --name mm -o libmm.so
        $ cc -O1 -Wall -Werror main.c ./libmm.so -pthread -o main
        $ RISEC_THREADS=3 ./main
        3 threads
        3 threads in the child
        $ RISEC_THREADS=1 ./main
        1 threads
        1 threads in the child
    "#]],
    );
}

#[test]
fn an_object_file_links_into_a_program_and_into_a_library() {
    replay_in(
        &folder_with(include_str!("matmul.c")),
        expect![[r#"
        $ risec build matmul.rise --isa portable -o libmm.o
        $ cc -O1 main.c libmm.o -pthread -lm -o main && RISEC_THREADS=2 ./main
        2 threads
        2 threads in the child
        $ cc -shared -Wl,-z,text,-z,defs,--fatal-warnings libmm.o -pthread -lm -o own.so
    "#]],
    );
}

#[test]
fn every_fault_has_a_status() {
    let folder = folder_with(include_str!("statuses.c"));
    folder.write(
        "pick.rise",
        "def main(xs: n.i32, at: m.idx(n), int: i32, out: bool) =\n  \
         (at |> map(fun(i => if out then int / xs[i] else 0)),\n   \
         split(2, xs) |> map(fun(_ => 1)) |> reduce(add, i32(0)))\n",
    );
    folder.write(
        "outer.rise",
        "def main(xs: n.u8, k: f64) =\n  \
         let each = fun(f => xs |> map(f)) in\n  \
         each(fun(x => each(fun(y => each(fun(z => k + f64(x + y + z))))))) |> toMem |> join |> join |> reduce(add, 0)\n",
    );
    replay_in(
        &folder,
        expect![[r#"
        $ risec build pick.rise -o pick.o && risec build outer.rise -s lower -o outer.o
        $ grep '^int' pick.h
        int pick(int64_t n, int64_t m, const int32_t *xs, const int64_t *at, int32_t int_, bool out, int32_t *out_0, int32_t *out_1);
        $ cc -std=c99 -pedantic -Wall -Wextra -Werror main.c pick.o outer.o -pthread -lm -o main
        $ ./main > said && grep -o '^[05]:.*\|pick.rise:2:' said
        0: success
        5: error: integer division by zero
        pick.rise:2:
    "#]],
    );
}

#[test]
fn the_lowest_fault_wins_and_a_library_outlives_dlclose() {
    let folder = folder_with(include_str!("faults.c"));
    folder.write("chase.rise", "def main(xs: n.i64) = xs |> map(fun(x => xs[x] / x))\n");
    replay_in(
        &folder,
        expect![[r#"
        $ risec build chase.rise -s parallel -o libchase.so
        $ cc main.c -ldl -o main && RISEC_THREADS=4 ./main
    "#]],
    );
}
