//! The `health-watcher` program. Cargo builds for a package's tests only that package's binaries.

fn main() -> std::process::ExitCode {
    health_watcher::cli::main()
}
