//! The bar that shows how far long work is, and the time that it has left.

use std::{
    io,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle, TermLike};

use crate::units::Seconds;

/// Work that ends sooner than this shows no bar.
const QUIET: Duration = Duration::from_millis(500);
const STEPS: u64 = 10_000;

/// One line that is drawn over and over, and cleared at the end.
pub struct Bar {
    bar: ProgressBar,
    began: Instant,
    /// The name of the latest task, when it was first heard of, and its share then.
    task: Mutex<(String, Instant, f64)>,
}

impl Bar {
    /// `None` unless standard error is a terminal.
    pub fn on_terminal() -> Option<Self> {
        let target = ProgressDrawTarget::stderr();
        (!target.is_hidden()).then(|| Self::on(target))
    }

    /// A bar whose text the caller passes on, as to a notebook.
    pub fn on_transcript(transcript: &Transcript) -> Self {
        let target = ProgressDrawTarget::term_like_with_hz(Box::new(transcript.clone()), 10);
        Self::on(target)
    }

    fn on(target: ProgressDrawTarget) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("a valid template");
        let (bar, began) = (
            ProgressBar::with_draw_target(Some(STEPS), target),
            Instant::now(),
        );
        Self {
            bar: bar.with_style(style).with_finish(ProgressFinish::AndClear),
            began,
            task: Mutex::new((String::new(), began, 0.0)),
        }
    }

    /// Shows a share, with a text that says the rest.
    pub fn show(&self, share: f64, text: String) {
        if self.began.elapsed() >= QUIET {
            self.bar.set_message(text);
            self.bar.set_position((share * STEPS as f64) as u64);
        }
    }

    /// Shows a share of the task of this name, and the time left at its pace so far.
    pub fn show_task(&self, name: &str, share: f64) {
        // If another thread is drawing, this one has nothing to add.
        let Ok(mut task) = self.task.try_lock() else {
            return;
        };
        if task.0 != name || share < task.2 {
            *task = (name.into(), Instant::now(), share);
        }
        let mut text = super::line(name, share);
        if share > task.2 && share < 1.0 {
            let left = task.1.elapsed().as_secs_f64() * (1.0 - share) / (share - task.2);
            text += &format!(", {} left", Seconds(left));
        }
        self.show(share, text);
    }

    /// Takes the bar away while `write` puts other text on the terminal.
    pub fn hiding<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.bar.message().is_empty() {
            true => write(),
            false => self.bar.suspend(write),
        }
    }
}

/// Collects what a bar draws. It needs no control character but the carriage return.
#[derive(Clone, Debug)]
pub struct Transcript {
    columns: u16,
    text: Arc<Mutex<String>>,
}

impl Transcript {
    pub fn new(columns: u16) -> Self {
        let text = Arc::default();
        Self { columns, text }
    }

    /// What has been drawn since the last call.
    pub fn take(&self) -> String {
        let text = self.text.lock().map(|mut text| std::mem::take(&mut *text));
        text.unwrap_or_default()
    }
}

impl TermLike for Transcript {
    fn width(&self) -> u16 {
        self.columns
    }

    fn write_str(&self, more: &str) -> io::Result<()> {
        if let Ok(mut text) = self.text.lock() {
            *text += more;
        }
        Ok(())
    }

    fn write_line(&self, line: &str) -> io::Result<()> {
        self.write_str(&format!("{line}\n"))
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str(&format!("\r{:1$}\r", "", self.columns.into()))
    }

    // A bar of one line never moves the cursor.
    fn move_cursor_up(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_down(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_right(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_left(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}
