fn main() -> std::process::ExitCode {
    rowgate::run()
}
