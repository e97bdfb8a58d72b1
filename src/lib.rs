#![allow(dead_code)]
mod check;
mod diagnostic;
mod limits;
mod source;
mod syntax;
mod watch;
