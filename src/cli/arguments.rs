//! The one definition of the commands. Help and shell completions come from it.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::path::PathBuf;

/// A small typed language for the availability and design of multi-state systems.
///
/// Without a command, msw starts the REPL.
#[derive(Parser)]
#[command(
    name = "msw",
    version,
    after_help = "Exit status: 0; 1 for a faulty script, bad data or a failed assert; 2 for bad usage; 130 after Ctrl-C."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The most memory to use, as in 2GB [default: 90% of what the machine or its cap allows]
    #[arg(long, global = true, value_name = "SIZE", value_parser = crate::memory::parse_size)]
    pub memory: Option<u64>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a script
    Run(RunOptions),
    /// Run a script, and write its prose and results as one HTML file
    Report(ReportOptions),
    /// Report every error that needs no analysis
    Check {
        /// The scripts; `-` is standard input
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// How to write the errors
        #[arg(long, value_enum, default_value = "text")]
        format: ReportFormat,
    },
    /// Explore a model interactively
    Repl {
        /// A script to load first
        #[arg(value_hint = ValueHint::FilePath)]
        file: Option<PathBuf>,
    },
    /// Explain a function, a keyword, a unit or an error code
    Doc {
        /// Leave it out for a list
        name: Option<String>,
        /// Write the whole function reference as Markdown
        #[arg(long, conflicts_with = "name")]
        markdown: bool,
    },
    /// Format scripts in place
    Fmt {
        /// The scripts; `-` formats standard input to standard output
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// Change nothing; list the files that would change, and exit 1 if there are any
        #[arg(long)]
        check: bool,
    },
    /// Serve an editor over standard input and output
    Lsp {
        /// The default and only transport; some editors pass this
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Write a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct ScriptOptions {
    /// The script; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Replace a `param`, as in --set 'demand=40 m'
    #[arg(long = "set", value_name = "NAME=EXPR", value_parser = setting)]
    pub settings: Vec<(String, String)>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub struct ReportOptions {
    #[command(flatten)]
    pub script: ScriptOptions,
    /// Where to write it; `-` is standard output [default: the script's name, ending in .html]
    #[arg(short, long, value_name = "OUT.html", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub script: ScriptOptions,
    /// How to write the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: ResultFormat,
    /// Write `timing LINE SECONDS` to standard error for each statement
    #[arg(long)]
    pub timings: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ResultFormat {
    /// Aligned, with 10 significant digits
    Text,
    /// One value a line, at full precision
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ReportFormat {
    /// With the source, on standard error
    Text,
    /// One line each, on standard output
    Short,
    /// One object a line, on standard output
    Json,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let parts = text
        .split_once('=')
        .filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty());
    parts
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("write a name, `=` and a value, as in 'demand=40 m'")
}
