pub fn run(_: Option<std::path::PathBuf>) -> bool {
    false
}
