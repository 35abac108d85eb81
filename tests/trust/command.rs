//! Faults around the command leave existing files whole, and give a clear message or a quiet exit.
//! `tests/cli/files.rs` has the disk that fills up halfway.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use expect_test::expect;
use risec_runtime::files::{npy, npz};

use crate::folder::RISEC;
use crate::interrupt::{interrupt, interruptible};
use crate::session::{folder, replay, shell};

#[test]
fn a_full_disk_is_an_error() {
    replay(expect![[r#"
        $ for name in a.npy a.npz a.csv; do ln -s /dev/full $name; risec run double.rise xs=[1] -o $name; done
        error: cannot write a.npy: No space left on device
        error: cannot write a.npz: No space left on device
        error: cannot write a.csv: No space left on device
        [exit 1]
        $ risec run double.rise xs=[1] > /dev/full
        error: cannot write to standard output: No space left on device
        [exit 1]
        $ risec show double.rise > /dev/full
        error: cannot write to standard output: No space left on device
        [exit 1]
        $ risec check double.rise --types > /dev/full
        error: cannot write to standard output: No space left on device
        [exit 1]
        $ risec --help > /dev/full
        error: cannot write to standard output: No space left on device
        [exit 1]
        $ risec run absent.rise 2> /dev/full
        [exit 1]
    "#]]);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let folder = folder();
    let commands =
        ["run double.rise xs=[1]", "show double.rise --stage asm", "check double.rise --types", "--help"];
    for command in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut risec = Command::new(RISEC);
        let output =
            risec.args(command.split(' ')).current_dir(folder.path()).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{command}: {output:?}");
    }
}

#[test]
fn an_interrupt_during_a_write_leaves_the_old_file_and_nothing_else() {
    let folder = folder();
    let out = folder.path().canonicalize().unwrap().join("out");
    shell(&folder, "mkdir out; echo 7 > out/a.csv");
    folder.write("long.rise", "def main(x: f32) = generate(30000000, fun(i => x * f32(i)))");
    let arguments = "run long.rise x=0.1 -s lower -o out/a.csv".split(' ');
    let mut risec = interruptible(&folder).args(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let is_writing = |process: u32| {
        let mut open = fs::read_dir(format!("/proc/{process}/fd")).into_iter().flatten().flatten();
        open.any(|file| {
            let is_filling = fs::metadata(file.path()).is_ok_and(|file| file.len() > 2);
            is_filling && fs::read_link(file.path()).is_ok_and(|path| path.starts_with(&out))
        })
    };
    while !is_writing(risec.id()) {
        assert!(risec.try_wait().unwrap().is_none(), "the write ended before it was seen");
        sleep(Duration::from_millis(1));
    }
    interrupt(&risec);
    let output = risec.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), &output.stderr[..]), (Some(libc::SIGINT), &b""[..]));
    assert_eq!(shell(&folder, "ls -A out; cat out/a.csv").stdout, "a.csv\n7\n");
}

#[test]
fn an_array_file_that_is_cut_anywhere_is_refused() {
    let folder = folder();
    shell(&folder, "for name in a.npy a.npz; do risec run flip.rise a=[[1,2],[3,4]] -s lower -o $name; done");
    let path = folder.path().join("cut");
    let read_npz = || npz::Archive::open(&path).and_then(|mut archive| archive.read("result"));
    let readers: [(_, &dyn Fn() -> _); 2] = [("a.npy", &|| npy::read(&path)), ("a.npz", &read_npz)];
    for (name, read) in readers {
        let whole = fs::read(folder.path().join(name)).unwrap();
        for length in 0..=whole.len() {
            folder.write("cut", &whole[..length]);
            assert_eq!(read().is_ok(), length == whole.len(), "{length} bytes of {name}");
        }
    }
}

#[test]
fn an_output_may_be_an_input_but_never_a_source_file() {
    replay(expect![[r#"
        $ printf '1\n2\n' > a.csv; ln -s a.csv link.csv; risec run double.rise xs=a.csv -o link.csv; cat a.csv
        2
        4
        $ echo 'def main(xs: n.i32) = map(fun(x => 8 / (x - 4)), xs)' > fails.rise
        $ risec run fails.rise xs=a.csv -o a.csv 2>&1 | head -n 1; cat a.csv
        error: integer division by zero
        2
        4
        $ risec run double.rise xs=[1] -o double.rise 2>&1 | head -n 1
        error: invalid value 'double.rise' for '--output <FILE>': the name must end in .npy, .npz, .csv or .tsv
        $ risec bench double.rise xs=[1] --report double.rise 2>&1 | head -n 1; cat double.rise
        error: invalid value 'double.rise' for '--report <FILE.html>': the name must end in .html
        def main(xs: n.i32) = xs |> map(fun(x => 2 * x))
    "#]]);
}
