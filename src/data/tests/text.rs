use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::*;

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn script(bytes: impl AsRef<[u8]>) -> String {
    decode_script(bytes.as_ref()).unwrap_or_else(|trouble| format!("error: {}", trouble.message))
}

#[test]
fn scripts_in_unicode() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}let λ = 1\r\nlet b = 2\rprint λ");
        let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(&text, order));
        for bytes in wide.iter().chain([&text.into_bytes()]) {
            check(script(bytes), "let λ = 1\nlet b = 2\nprint λ");
        }
    }
    check(script(""), "");
}

#[test]
fn scripts_in_code_pages() {
    for (encoding, text) in [
        (WINDOWS_1252, "let débit = 3 # “élevé” × 2"),
        (WINDOWS_1251, "# Насосная станция с тремя насосами"),
        (SHIFT_JIS, "# ポンプ場の可用性を計算する"),
        (GBK, "# 计算泵站系统的可用度和可靠性"),
    ] {
        assert_eq!(script(encoding.encode(text).0), text);
    }
}

#[test]
fn what_is_not_text_is_refused() {
    check(script(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0"), "error: the file is not text…");
    check(script([0; 64]), "error: the file is not text…");
    check(script(b"\xff\xfe\0\0a\0\0\0"), "error: the file is in UTF-32");
    check(script(b"# \xc3\xa9\n# \xff\n"), "error: line 2 holds bytes that are not UTF-8");
    check(script(b"\xff\xfea\0\n\0b"), "error: line 2 holds bytes that are not UTF-16LE");
    check(csv(b"PK\x03\x04", "x"), "error: …ending `.xlsx`…");
}

#[test]
fn a_guessed_code_page_is_reported_if_it_mattered() {
    let bytes = b"name;d\xe9bit\ncaf\xe9 \xe9lev\xe9;1\n";
    check(csv(bytes, "débit"), "[1]");
    check(csv(bytes, "name:text"), "[café élevé] warning: …read as windows-1252…");
    let stated = |name| read_as("csv", bytes, &with("encoding", name), "name:text");
    check(stated("latin-1"), "[café élevé]");
    check(stated("utf-8"), "error: line 1 holds bytes that are not UTF-8…");
    let marked = read_as("csv", "\u{feff}x\n1\n", &with("encoding", "cp1252"), "x");
    check(marked, "error: the file says that it is UTF-8…");
    check(csv(utf16("x\ty\r\n1\t2\r\n", u16::to_le_bytes), "y"), "[2]");
}

#[test]
fn text_that_looks_equal_is_equal() {
    check(csv("x\nOil\u{a0}CT\ncafe\u{301}\n", "x:text"), "[Oil CT, caf\u{e9}]");
}
