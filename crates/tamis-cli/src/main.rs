//! The `tamis` command-line tool.

#[allow(unsafe_code)]
mod allocator;

fn main() -> std::process::ExitCode {
    allocator::spare_addresses_if_limited();
    allocator::exit_if_a_thread_cannot_start();
    tamis_cli::main()
}
