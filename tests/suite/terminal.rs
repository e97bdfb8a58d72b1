//! The program on a pseudo-terminal.

use crate::support::{Folder, MSW};
use rexpect::process::{Signal, WaitStatus};
use rexpect::session::{PtySession, spawn_command};

const ENDLESS_SEARCH: &str = "problem p { var x in array(20, real(-5, 5)), minimize a = x[0], minimize b = sum(x ^ 2) }\n\
                              print pareto(p, method: \"nsga2\", population: 8, generations: 1e9).a";

struct Terminal(PtySession);

impl Terminal {
    fn start(folder: &Folder, arguments: &[&str], colour: bool) -> Self {
        let mut command = folder.command(arguments);
        command.env("TERM", "xterm").env("NO_COLOR", if colour { "" } else { "1" });
        Self(spawn_command(command, Some(120_000)).unwrap())
    }

    #[track_caller]
    fn expect(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    /// Types at the next prompt, and waits for the answer.
    #[track_caller]
    fn ask(&mut self, keys: &str, answer: &str) -> &mut Self {
        self.expect("msw> ").press(keys).expect(answer)
    }
}

#[test]
fn brackets_continue_and_pasted_scripts_run() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.ask("sum([100,\r20, 3])\r", "123");
    terminal.ask("\x1b[200~let a = 6\rsystem s {\r\tcomponents: [a of two_state(1, 0.5)]\r}\ravailability(s)\x1b[201~\r", "0.984375");
    terminal.ask("let a = 2\ravailability(s)\r", "0.75");
}

#[test]
fn tab_completes_names_fields_arguments_and_units() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.ask("let record = {capacity: 41}\rreco\t.cap\t + 1\r", "42");
    terminal.ask("availability(two_state(4, 0.125), dem\t3) * 3\r", "0.375");
    terminal.ask("2 Gb\t as Mbit\r", "2000 Mbit");
    terminal.ask(":ty\t 3 kW * 1 h\r", "kWh");
}

#[test]
fn input_is_highlighted_and_history_is_kept() {
    let folder = Folder::new();
    Terminal::start(&folder, &[], true)
        .ask("print 111 * 7", "\x1b[35mprint\x1b[0m")
        .press("\r")
        .expect("777")
        .ask("\x04", "");
    Terminal::start(&folder, &[], false).ask("\x1b[A\r", "777");
}

#[test]
fn ctrl_c_stops_a_search_and_keeps_the_session() {
    let folder = Folder::with(&[("search.msw", ENDLESS_SEARCH)]);
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal
        .ask("let kept = 6\r:load search.msw\r", "Ctrl-C stops")
        .press("\x03")
        .expect("cut short");
    terminal.ask("kept * 111\r", "666");
}

#[test]
fn ctrl_c_shows_the_best_so_far_and_fails_the_run() {
    let folder = Folder::with(&[("search.msw", ENDLESS_SEARCH)]);
    let mut terminal = Terminal::start(&folder, &["run", "search.msw"], false);
    terminal.expect("Ctrl-C stops").press("\x03").expect("x  ").expect("cut short");
    terminal.0.exp_eof().unwrap();
    let status = terminal.0.process().wait().unwrap();
    assert!(matches!(status, WaitStatus::Signaled(_, Signal::SIGINT, _)), "{status:?}");
}

#[test]
fn ctrl_c_ends_a_loop_in_the_shell() {
    let folder = Folder::with(&[("search.msw", ENDLESS_SEARCH), ("next.msw", "print 6 * 111")]);
    let mut shell = std::process::Command::new("bash");
    shell.args(["-c", "for name in search next; do \"$0\" run $name.msw; done", MSW]);
    shell.current_dir(folder.path("")).env("TERM", "xterm");
    let mut terminal = Terminal(spawn_command(shell, Some(120_000)).unwrap());
    terminal.expect("Ctrl-C stops").press("\x03").expect("cut short");
    assert!(!terminal.0.exp_eof().unwrap().contains("666"));
}

#[test]
fn a_signal_from_a_program_gives_status_130() {
    let folder = Folder::with(&[("search.msw", ENDLESS_SEARCH)]);
    let mut terminal = Terminal::start(&folder, &["run", "search.msw"], false);
    terminal.expect("Ctrl-C stops").0.process_mut().signal(Signal::SIGINT).unwrap();
    terminal.expect("cut short").0.exp_eof().unwrap();
    assert!(matches!(terminal.0.process().wait(), Ok(WaitStatus::Exited(_, 130))));
}
