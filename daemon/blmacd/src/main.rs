//! The blmacd program.

fn main() -> std::process::ExitCode {
    blmac_daemon::main()
}
