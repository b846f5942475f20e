//! The lines that have changed since they were last examined.
//!
//! Examining a line costs its length. If every change to a dense line led to that, the time would be quadratic, so a long
//! line waits until enough changes have paid for it, or until the next pass begins.

/// The number of entries whose examination one change pays for.
const ENTRIES_PER_CHANGE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Examined,
    Waiting,
    Due,
    Removed,
}

#[derive(Clone, Debug)]
pub(super) struct WorkList {
    states: Vec<State>,
    changes: Vec<u32>,
    /// Both lists may also hold lines that have since moved on to another state.
    waiting: Vec<u32>,
    due: std::collections::VecDeque<u32>,
}

impl WorkList {
    /// Every line is due.
    pub(super) fn new(count: usize) -> Self {
        Self {
            states: vec![State::Due; count],
            changes: vec![0; count],
            waiting: Vec::new(),
            due: (0..count as u32).collect(),
        }
    }

    /// Makes a line due, whatever its length.
    #[inline]
    pub(super) fn add(&mut self, line: usize) {
        self.touch(line, 1, 0);
    }

    /// Notes some changes to a line that now has this length.
    #[inline]
    pub(super) fn touch(&mut self, line: usize, changes: u32, length: usize) {
        let state = self.states[line];
        if matches!(state, State::Due | State::Removed) {
            return;
        }

        self.changes[line] = self.changes[line].saturating_add(changes);
        if pays_for(self.changes[line], length) {
            self.states[line] = State::Due;
            self.due.push_back(line as u32);
        } else if state == State::Examined {
            self.states[line] = State::Waiting;
            self.waiting.push(line as u32);
        }
    }

    /// Makes every changed line due.
    pub(super) fn end_waiting(&mut self) {
        for line in self.waiting.drain(..) {
            if self.states[line as usize] == State::Waiting {
                self.states[line as usize] = State::Due;
                self.due.push_back(line);
            }
        }
    }

    /// The next line that is due, which the caller must examine.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        loop {
            let line = self.due.pop_front()? as usize;
            if self.states[line] == State::Due {
                (self.states[line], self.changes[line]) = (State::Examined, 0);
                return Some(line);
            }
        }
    }

    pub(super) fn has_due(&self) -> bool {
        !self.due.is_empty()
    }

    pub(super) fn remove(&mut self, line: usize) {
        self.states[line] = State::Removed;
    }

    #[inline]
    pub(super) fn is_live(&self, line: usize) -> bool {
        self.states[line] != State::Removed
    }
}

/// Whether this many changes pay for reading a line of this length.
#[inline]
pub(super) fn pays_for(changes: u32, length: usize) -> bool {
    changes as usize >= length.div_ceil(ENTRIES_PER_CHANGE)
}
