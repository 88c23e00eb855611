//! A progress bar on stderr, with rate and time left. Work that ends quickly never shows one.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::printer::Output;

const DELAY: Duration = Duration::from_millis(200);

/// What a stage of the work counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Rows,
}

/// The bar of one command, which passes through stages. Dropping it clears the line.
pub struct Progress {
    /// When to start drawing. `None` where stderr is no terminal.
    due: Option<Instant>,
    stage: RefCell<Option<(&'static str, ProgressBar)>>,
}

impl Progress {
    pub fn new(out: &Output) -> Self {
        Self::shown(out.shows_progress())
    }

    pub fn shown(is_shown: bool) -> Self {
        let due = is_shown.then(|| Instant::now() + DELAY);
        Self {
            due,
            stage: RefCell::new(None),
        }
    }

    /// Shows that `done` of `total` is done in the stage called `name`.
    pub fn show(&self, name: &'static str, unit: Unit, done: u64, total: Option<u64>) {
        let Some(due) = self.due else { return };
        if self
            .stage
            .borrow()
            .as_ref()
            .is_some_and(|(current, _)| *current != name)
        {
            self.clear();
        }
        let mut stage = self.stage.borrow_mut();
        let (_, bar) = stage.get_or_insert_with(|| (name, hidden_bar(name, unit, total)));
        if bar.is_hidden() && Instant::now() >= due {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.set_position(done);
    }

    /// Takes the bar off the screen, so that something else can be printed.
    pub fn clear(&self) {
        if let Some((_, bar)) = self.stage.take() {
            bar.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

fn hidden_bar(name: &'static str, unit: Unit, total: Option<u64>) -> ProgressBar {
    let template = match (unit, total) {
        (Unit::Bytes, Some(_)) => {
            "{prefix} {wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left"
        }
        (Unit::Bytes, None) => "{prefix} {bytes}, {bytes_per_sec}, {elapsed}",
        (Unit::Rows, Some(_)) => {
            "{prefix} {wide_bar} {human_pos}/{human_len}, {per_sec:0}, {eta} left"
        }
        (Unit::Rows, None) => "{prefix} {human_pos}, {per_sec:0}, {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
        .with_style(style)
        .with_prefix(name)
}
