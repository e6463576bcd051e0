//! The `tamis` command-line tool.

#[allow(unsafe_code)]
mod allocator;

fn main() -> std::process::ExitCode {
    allocator::spare_addresses_if_limited();
    tamis_cli::main()
}
