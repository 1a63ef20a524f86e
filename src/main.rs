//! The `voxfig` program.

fn main() -> std::process::ExitCode {
    voxfig::cli::main()
}
