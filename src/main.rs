//! The `gapcert` command.

fn main() -> std::process::ExitCode {
    gapcert::cli::run(std::env::args_os()).into()
}
