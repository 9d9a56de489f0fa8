//! The `blmac-ctl` program.

fn main() -> std::process::ExitCode {
    blmac_ctl::main()
}
