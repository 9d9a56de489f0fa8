//! What every command does with its standard streams.

use crate::sandbox::{Sandbox, assert_contains};

#[test]
fn a_result_goes_to_standard_output_alone() {
    let printed = Sandbox::new().ctl("completions bash");
    assert_contains(&printed.stdout, "complete -F _blmac");
    assert_eq!(printed.stderr, "");
}

#[test]
fn a_closed_pipe_ends_a_command_quietly_but_not_as_a_success() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Sandbox::new().ctl_command("completions bash").stdout(writer).output().unwrap();
    assert_eq!(output.status.code(), Some(141));
    assert_eq!(output.stderr, b"");
}
