pub fn serve() -> bool {
    false
}
