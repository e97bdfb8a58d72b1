pub mod blocks;
mod large;
mod plain;
mod small;
