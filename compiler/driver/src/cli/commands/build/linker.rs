//! Turns an object file into a shared library, with the system's C compiler as the linker.

use std::process::{Command, Stdio};
use std::{env, fs, io};

use crate::{Error, Isa};

pub fn shared_library(object: &[u8], isa: Isa) -> Result<Vec<u8>, Error> {
    let (variable, usual) = match isa {
        Isa::Neon => ("CC_aarch64_linux", "aarch64-linux-gnu-gcc"),
        _ => ("CC", "cc"),
    };
    let setting = env::var(variable).unwrap_or_default();
    let mut words = setting.split_whitespace();
    let linker = words.next().unwrap_or(usual);

    let no_room = |error: io::Error| {
        Error::new(format!("cannot use a temporary folder: {}", risec_runtime::Error::from(error)))
    };
    let folder = tempfile::tempdir().map_err(no_room)?;
    let (input, output) = (folder.path().join("kernel.o"), folder.path().join("kernel.so"));
    fs::write(&input, object).map_err(no_room)?;
    let mut command = Command::new(linker);
    // The workers outlive every call, so `dlclose` must leave their code in place.
    command.args(words).args(["-shared", "-Wl,-z,nodelete"]);
    command.arg(&input).arg("-o").arg(&output).args(["-pthread", "-lm"]).stdin(Stdio::null());

    let answer = command.output().map_err(|error| {
        Error::new(format!(
            "cannot run the linker `{linker}`: {}\ninstall it, name another in ${variable}, or build a .o file, which needs none",
            risec_runtime::Error::from(error)
        ))
    })?;
    match fs::read(&output) {
        Ok(library) if answer.status.success() => Ok(library),
        _ => {
            let complaint = String::from_utf8_lossy(&answer.stderr);
            Err(Error::new(format!("the linker `{linker}` failed\n{complaint}").trim_end()))
        }
    }
}
