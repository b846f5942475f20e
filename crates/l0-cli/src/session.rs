//! What surrounds a solve: threads, logging, the clock, Ctrl-C, the progress line, the report and the output files.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use indicatif::ProgressBar;
use l0_apps::Control;
use l0_io::OutputFile;
use serde::Serialize;

use crate::common::Common;
use crate::failure::Failure;
pub(crate) use crate::progress::Goal;
use crate::progress::Watcher;
use crate::report::{Report, Seconds, Summary};

/// The exit code after Ctrl-C, which is that of a shell.
const INTERRUPTED: u8 = 130;

/// What a session is for.
pub(crate) struct Job {
    pub(crate) command: &'static str,
    pub(crate) method: &'static str,
    pub(crate) goal: Goal,
}

/// One run of a command. It is opened, the input is read, and then come `solve`, `report` and `finish`.
pub(crate) struct Session<'a> {
    job: Job,
    common: &'a Common,
    output: Option<OutputFile>,
    plot: Option<OutputFile>,
    is_cancelled: Arc<AtomicBool>,
    opened: Instant,
    seconds: Seconds,
    watcher: Option<Watcher>,
}

impl<'a> Session<'a> {
    /// Checks the output paths, so that a bad one is reported before any work, and starts the threads.
    pub(crate) fn open(job: Job, common: &'a Common, inputs: &[&Path]) -> Result<Self, Failure> {
        if let Some(path) = &common.plot
            && !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
        {
            return Err(Failure::Usage(format!(
                "{}: --plot writes SVG, so the name must end in .svg",
                path.display()
            )));
        }
        let output =
            common.output.as_deref().map(|path| OutputFile::new(path, inputs)).transpose()?;
        let taken: Vec<&Path> =
            common.output.as_deref().into_iter().chain(inputs.iter().copied()).collect();
        let plot = common.plot.as_deref().map(|path| OutputFile::new(path, &taken)).transpose()?;

        start_logging(common.verbose);
        rayon::ThreadPoolBuilder::new()
            .num_threads(common.threads.map_or(0, usize::from))
            .build_global()
            .map_err(|error| Failure::Usage(format!("cannot start the threads: {error}")))?;

        Ok(Self {
            job,
            common,
            output,
            plot,
            is_cancelled: Arc::default(),
            opened: Instant::now(),
            seconds: Seconds::default(),
            watcher: None,
        })
    }

    /// For a command whose input says which way the objective improves.
    pub(crate) fn set_goal(&mut self, goal: Goal) {
        self.job.goal = goal;
    }

    /// Has `solve` listen to the run even with no progress line, for [`seconds_to_reach`](Self::seconds_to_reach).
    pub(crate) fn watch(&mut self) {
        self.watcher = Some(Watcher::default());
    }

    /// Runs `solve` on those threads, and times it. All the time before it counts as reading.
    pub(crate) fn solve<T: Send>(&mut self, solve: impl FnOnce(Control) -> T + Send) -> T {
        self.seconds.read = self.opened.elapsed().as_secs_f64();
        self.catch_ctrl_c();

        let mut control =
            Control::new().seed(self.common.seed).cancel_flag(self.is_cancelled.clone());
        if let Some(limit) = self.common.time_limit {
            control = control.time_limit(limit);
        }
        let line = if self.common.quiet || self.common.verbose > 0 {
            ProgressBar::hidden()
        } else {
            ProgressBar::new_spinner()
        };
        if self.watcher.is_some() || !line.is_hidden() {
            control = self.watcher.get_or_insert_default().attach(control, self.job.goal, &line);
        }

        tracing::debug!(threads = rayon::current_num_threads(), "solving");
        let started = Instant::now();
        let result = rayon::scope(|_| solve(control));
        self.seconds.solve = started.elapsed().as_secs_f64();
        line.finish_and_clear();
        result
    }

    /// The part of the solve after which its final objective was first known, if there is one.
    pub(crate) fn seconds_to_reach(&self, objective: f64) -> Option<f64> {
        let reported = self.watcher.as_ref().and_then(|watcher| watcher.time_of(objective));
        let seconds = reported.map_or(self.seconds.solve, |time| time.as_secs_f64());
        objective.is_finite().then_some(seconds)
    }

    /// From here on Ctrl-C asks for the best answer so far. Before, there is none, and it simply ends the process.
    fn catch_ctrl_c(&self) {
        let flag = self.is_cancelled.clone();
        let on_interrupt = move || {
            if flag.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED.into());
            }
        };
        if let Err(error) = ctrlc::set_handler(on_interrupt) {
            tracing::warn!(%error, "Ctrl-C will end the run without an answer");
        }
    }

    /// The report takes the warnings, so that a later failure does not print them again.
    pub(crate) fn report<T>(
        &self,
        answer: impl Into<Summary>,
        warnings: &mut Vec<String>,
        solution: T,
    ) -> Report<T> {
        let summary = answer.into();
        let relaxation = summary.relaxation.map(|time| time.as_secs_f64());
        Report {
            command: self.job.command,
            version: env!("CARGO_PKG_VERSION"),
            method: self.job.method,
            summary,
            seed: self.common.seed,
            seconds: Seconds { relaxation, ..self.seconds },
            warnings: std::mem::take(warnings),
            solution,
        }
    }

    /// Prints the report, and writes the files that were asked for from its solution.
    pub(crate) fn finish<T: Serialize>(
        &self,
        report: &Report<T>,
        table: impl FnOnce(&T) -> String,
        output: impl FnOnce(&T) -> Result<Vec<u8>, Failure>,
        plot: impl FnOnce(&T) -> Result<String, Failure>,
    ) -> Result<ExitCode, Failure> {
        // The answer is printed first, so that a full disk cannot lose it.
        let printed = report.print(self.common.json, || table(&report.solution));
        if let Some(file) = self.output.as_ref().filter(|_| report.summary.has_solution()) {
            file.write(&output(&report.solution)?)?;
        }
        if let Some(file) = self.plot.as_ref().filter(|_| report.summary.has_solution()) {
            file.write(plot(&report.solution)?.as_bytes())?;
        }
        printed?;

        Ok(if self.is_cancelled.load(Ordering::Relaxed) {
            ExitCode::from(INTERRUPTED)
        } else if report.summary.is_failure() {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        })
    }
}

fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_target(false)
        .with_writer(std::io::stderr)
        .init();
}
