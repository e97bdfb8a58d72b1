//! The protocol's messages, on standard input and output.

use crate::terminal;
use lsp_server::Message;
use std::io::{self, ErrorKind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Messages are read ahead on a thread of their own, if one can be started.
pub struct Inbox(Option<mpsc::Receiver<Message>>);

impl Inbox {
    pub fn open() -> Self {
        let (sender, inbox) = mpsc::channel();
        let forward = move || std::iter::from_fn(read).try_for_each(|it| sender.send(it).ok());
        Self(std::thread::Builder::new().spawn(forward).ok().map(|_| inbox))
    }

    /// The next message, or `None` once the editor has gone. If none is waiting, `when_idle` is
    /// called at once and then every second.
    pub fn next(&self, mut when_idle: impl FnMut()) -> Option<Message> {
        let Some(inbox) = &self.0 else {
            when_idle();
            return read();
        };
        let mut patience = Duration::ZERO;
        loop {
            match inbox.recv_timeout(patience) {
                Err(RecvTimeoutError::Timeout) => when_idle(),
                received => return received.ok(),
            }
            patience = Duration::from_secs(1);
        }
    }
}

fn read() -> Option<Message> {
    loop {
        match Message::read(&mut io::stdin().lock()) {
            Err(error) if error.kind() == ErrorKind::InvalidData => {
                terminal::err(&format!("warning: skipped a message: {error}\n"))
            }
            message => return message.ok()?,
        }
    }
}

pub fn send(message: impl Into<Message>) {
    let mut bytes = Vec::new();
    if message.into().write(&mut bytes).is_ok() {
        terminal::out_verbatim(&String::from_utf8_lossy(&bytes));
    }
}
