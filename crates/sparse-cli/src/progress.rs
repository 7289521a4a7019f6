//! A line on the terminal that shows how a long run is doing.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sparse_core::Cancel;
use sparse_engine::Host;
use sparse_model::Log;
use sparse_report::layout::significant;

#[derive(Clone, Default)]
pub(crate) struct Progress(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// Each iteration that changed the best value, with that value.
    history: Vec<(usize, f64)>,
    lower_bound: Option<f64>,
    /// The latest line of the log, if there is one.
    step: Option<String>,
}

impl Progress {
    /// The host whose runs feed this line, and end when `cancel` is set.
    pub(crate) fn host(&self, cancel: &Cancel) -> Host {
        let line = self.clone();
        let observer = move |progress: &sparse_core::Progress<'_>| {
            let mut state = line.state();
            if state.history.last().is_none_or(|last| last.1 != progress.best) {
                state.history.push((progress.iteration, progress.best));
            }
            state.lower_bound = progress.lower_bound;
        };
        Host { cancel: cancel.clone(), observer: Some(Arc::new(observer)), ..Host::default() }
    }

    /// A log whose latest line takes the place of the best value.
    pub(crate) fn log(&self) -> Arc<Log> {
        let line = self.clone();
        Arc::new(move |step| line.state().step = Some(step))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The best value against the iteration, at no more than about 500 points.
    pub(crate) fn history(&self) -> Vec<(usize, f64)> {
        let history = &self.state().history;
        history
            .rchunks(history.len() / 500 + 1)
            .rev()
            .filter_map(|chunk| chunk.last().copied())
            .collect()
    }

    fn line(&self, elapsed: Duration) -> String {
        if let Some(step) = &self.state().step {
            return format!("{step:.48}, {:.0} s; Ctrl-C stops", elapsed.as_secs_f64());
        }
        let state =
            Some(self.state()).and_then(|state| Some((state.history.last()?.1, state.lower_bound)));
        let best =
            state.map_or("working".into(), |(best, _)| format!("best {}", significant(best, 7)));
        let bound =
            state.and_then(|(_, bound)| Some(format!(", none below {}", significant(bound?, 7))));
        format!(
            "{best}{}, {:.0} s; Ctrl-C keeps the best so far",
            bound.unwrap_or_default(),
            elapsed.as_secs_f64()
        )
    }

    /// Runs `task`. If standard error is a terminal, shows the line from the first second on.
    pub(crate) fn during<R>(&self, task: impl FnOnce() -> R) -> R {
        if !std::io::stderr().is_terminal() {
            return task();
        }
        let (start, (running, done)) = (Instant::now(), channel::<()>());
        let show = |text: &str| drop(write!(std::io::stderr(), "\r{text:<76}\r"));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut wait = Duration::from_secs(1);
                while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    show(&self.line(start.elapsed()));
                    wait = Duration::from_millis(200);
                }
                if wait < Duration::from_secs(1) {
                    show("");
                }
            });
            let _running = running;
            task()
        })
    }
}
