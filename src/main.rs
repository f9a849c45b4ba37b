//! The `gapcert` command.

fn main() -> std::process::ExitCode {
    gapcert::internal::run_command(std::env::args_os()).into()
}
