//! A computation on a pool, while R's own thread passes on its progress and watches for Ctrl-C.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use savvy::{Error, FunctionArgs, FunctionSexp, Result};
use sparse_engine::{Host, on_own_pool};
use sparse_model::Faults;

use crate::lists::Input;

/// The time between two looks for an interrupt.
const WATCH: Duration = Duration::from_millis(50);

/// A line on the progress, or `None` once the computation has ended.
type Message = Option<String>;

pub(crate) struct Job {
    watch: FunctionSexp,
    threads: Option<usize>,
    host: Host,
    sender: Sender<Message>,
    receiver: Receiver<Message>,
}

impl Job {
    pub(crate) fn new(watch: FunctionSexp, input: &Input) -> Result<Self> {
        let ((sender, receiver), mut host) =
            (channel(), Host { spelling: crate::spelling::argument, ..Host::default() });
        if input.parse::<Option<bool>>("verbose")? == Some(true) {
            let sender = sender.clone();
            host.log = Some(Arc::new(move |line| drop(sender.send(Some(line)))));
        }
        Ok(Self { watch, threads: input.parse("threads")?, host, sender, receiver })
    }

    /// Runs `task`. An interrupt cancels it, and goes on in R once the pool has ended.
    pub(crate) fn run<T: Send>(
        self,
        task: impl FnOnce(&Host) -> std::result::Result<T, Faults> + Send,
    ) -> Result<T> {
        let (Self { watch, threads, host, sender, receiver }, mut raised) = (self, None);
        let look = |lines: Vec<String>| {
            let mut arguments = FunctionArgs::new();
            arguments.add("lines", lines)?;
            watch.call(arguments).map(drop)
        };
        let serve = || loop {
            let lines = match receiver.recv_timeout(WATCH) {
                Ok(Some(line)) => vec![line],
                Err(RecvTimeoutError::Timeout) => Vec::new(),
                Ok(None) | Err(RecvTimeoutError::Disconnected) => return,
            };
            if raised.is_none()
                && let Err(error) = look(lines)
            {
                host.cancel.cancel();
                raised = Some(error);
            }
        };
        let outcome = on_own_pool(threads, || task(&host), || drop(sender.send(None)), serve);
        match (raised, outcome) {
            (Some(error), _) => Err(error),
            (None, Some(outcome)) => outcome.map_err(Error::new),
            (None, None) => Err(Error::new("Sparsefit failed inside; please report this")),
        }
    }
}
