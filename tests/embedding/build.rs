//! What `risec build` writes, and what it refuses.

use std::fs;

use expect_test::expect;

use crate::session::{folder, replay, shell};

#[test]
fn the_function_takes_open_sizes_then_inputs_then_outputs() {
    replay(expect![[r#"
        $ risec build matmul.rise -s lower --name mm -o libmm.o && grep '^int\|^const\|: [a-z]*put' libmm.h
         *   a: input f32[m][k]
         *   b: input f32[k][n]
         *   out: output f32[m][n]
        int mm(int64_t m, int64_t k, int64_t n, const float *a, const float *b, float *out);
        const char *mm_error(int status);
        $ risec build matmul.rise -s lower --size k=8 -o libmm.o && grep '^int' libmm.h
        int mm(int64_t m, int64_t n, const float *a, const float *b, float *out);
        $ risec build pairs.rise -o swap.o && grep '^int' swap.h
        int swap(int64_t n, const int64_t *ps_0, const float *ps_1, float *out_0, int64_t *out_1);
        $ risec build pick.rise --size n=4 -o pick.o && grep '^int' pick.h
        int pick(const uint8_t *xs, int64_t i, bool keep, uint8_t *out);
    "#]]);
}

#[test]
fn a_cross_built_object_needs_no_toolchain() {
    const ELF_MACHINE: usize = 18;
    const AARCH64: u8 = 183;
    let folder = folder();
    let answer = shell(&folder, "PATH= risec build double.rise --target aarch64-linux -o twice.o");
    assert_eq!(answer.to_string(), "");
    assert_eq!(fs::read(folder.path().join("twice.o")).unwrap()[ELF_MACHINE], AARCH64);
}

#[test]
fn a_refused_build_writes_nothing() {
    replay(expect![[r#"
        $ risec build sum.rise -o sum.a
        error: invalid value 'sum.a' for '--output <FILE>': the name must end in .so or .o

        For more information, try '--help'.
        [exit 2]
        $ risec build sum.rise -o 3-way.o
        error: the function needs a --name, because `3-way` is not a letter followed by letters, digits and `_`
        [exit 2]
        $ risec build sum.rise --name double -o sum.o
        error: invalid value 'double' for '--name <NAME>': `double` is reserved in C or C++

        For more information, try '--help'.
        [exit 2]
        $ risec build sum.rise --name free -o sum.o
        error: `free` is a function of the C library that the kernel needs; choose another name
        [exit 1]
        $ risec build sum.rise --size m=3 -o sum.o
        error: the program has no size `m`; it has `n`
        [exit 1]
        $ risec build sum.rise --target aarch64-linux --isa avx2 -o sum.o
        error: aarch64-linux has no instruction set avx2
        [exit 2]
        $ risec build sum.rise -o nowhere/sum.o
        error: cannot write nowhere/sum.h: No such file or directory
        [exit 1]
        $ CC=false risec build sum.rise -o sum.so
        error: the linker `false` failed
        [exit 1]
        $ CC=no-such-linker risec build sum.rise -o sum.so
        error: cannot run the linker `no-such-linker`: No such file or directory
               install it, name another in $CC, or build a .o file, which needs none
        [exit 1]
        $ mkdir taken.o && risec build sum.rise -o taken.o
        error: cannot write taken.o: Is a directory
        [exit 1]
        $ mkdir sum.h && risec build sum.rise -o sum.o
        error: cannot write sum.h: Is a directory
        [exit 1]
        $ ls -Ap | grep -v '\.rise$\|\.elv$'
        sum.h/
        taken.o/
    "#]]);
}
