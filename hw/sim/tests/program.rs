//! The blmac-sim program.

use blmac_driver::{Board, Options, open_serial};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

async fn open(link: &Path) -> Board {
    let mut options = Options::default();
    // Other tests may be holding every core.
    options.patience = Duration::from_secs(60);
    Board::connect(open_serial(link).unwrap(), options).await.unwrap()
}

/// The program, and the first line that it printed.
fn launch(link: &Path, arguments: &[&str]) -> (Child, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_blmac-sim"));
    let mut child = command.arg("--link").arg(link).args(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    (child, line)
}

#[tokio::test]
async fn the_program_dumps_a_waveform_and_removes_its_link_when_stopped() {
    let folder = tempfile::tempdir().unwrap();
    let (link, vcd) = (folder.path().join("board"), folder.path().join("board.vcd"));
    let (mut child, line) = launch(&link, &["--vcd", vcd.to_str().unwrap()]);
    assert!(line.starts_with("simulated icebreaker ready"), "{line}");
    assert_eq!(open(&link).await.baud(), 12_000_000);
    assert!(Command::new("kill").arg(child.id().to_string()).status().unwrap().success());
    assert!(child.wait().unwrap().success());
    assert!(!link.is_symlink());

    let mut parser = vcd::Parser::new(BufReader::new(std::fs::File::open(vcd).unwrap()));
    let header = parser.parse_header().unwrap();
    let rx = header.find_var(&["blmac_machine", "rx"]).unwrap().code;
    let is_edge =
        |command: &vcd::Command| matches!(command, vcd::Command::ChangeScalar(code, _) if *code == rx);
    assert_eq!(parser.map(Result::unwrap).filter(is_edge).take(10).count(), 10);
}

#[test]
fn the_program_replaces_a_dead_link_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("board");
    let refusal = |arguments: &[&str]| {
        let (mut child, line) = launch(&link, arguments);
        assert!(!child.wait().unwrap().success());
        line
    };
    assert!(refusal(&["--board", "de10"]).contains("icebreaker"));
    for _ in 0..2 {
        let (mut child, line) = launch(&link, &[]);
        assert!(line.contains("ready"), "{line}");
        assert!(refusal(&[]).contains("exists"));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    std::fs::remove_file(&link).unwrap();
    std::fs::write(&link, "notes").unwrap();
    assert!(refusal(&[]).contains("exists"));
    assert_eq!(std::fs::read_to_string(&link).unwrap(), "notes");
}

#[test]
fn the_link_of_a_killed_program_does_not_lead_to_the_next_terminal() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("board");
    let (mut child, _) = launch(&link, &[]);
    assert!(link.canonicalize().unwrap().starts_with("/dev/pts"));
    child.kill().unwrap();
    child.wait().unwrap();
    // A new terminal gets the lowest free number, so one of these has the dead board's.
    let _terminals = [0; 8].map(|_| {
        rustix::pty::openpt(rustix::pty::OpenptFlags::RDWR | rustix::pty::OpenptFlags::NOCTTY).unwrap()
    });
    assert!(link.is_symlink() && !link.exists());
}
