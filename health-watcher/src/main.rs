//! The `health-watcher` program.

fn main() -> std::process::ExitCode {
    health_watcher::cli::main()
}
