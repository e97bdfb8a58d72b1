//! Tests of joint chains.

pub mod blocks;
mod kronecker;
mod large;
mod plain;
mod small;
