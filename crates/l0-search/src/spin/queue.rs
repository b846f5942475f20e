//! A priority queue of nodes whose gains change.

const ABSENT: u32 = u32::MAX;

/// Among equal gains the latest comes first, which makes a pass follow one front and not scatter.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Entry {
    gain: f64,
    stamp: u32,
    node: u32,
}

/// A binary heap that knows where each node is.
pub(super) struct GainQueue {
    heap: Vec<Entry>,
    places: Vec<u32>,
    clock: u32,
}

impl GainQueue {
    pub(super) fn new(nodes: usize) -> Self {
        Self { heap: Vec::new(), places: vec![ABSENT; nodes], clock: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.heap.drain(..).for_each(|entry| self.places[entry.node as usize] = ABSENT);
        self.clock = 0;
    }

    /// The node of highest gain, and that gain.
    pub(super) fn peek(&self) -> Option<(usize, f64)> {
        self.heap.first().map(|entry| (entry.node as usize, entry.gain))
    }

    pub(super) fn pop(&mut self) {
        let Some(last) = self.heap.pop() else { return };
        let top = self.heap.first().copied().unwrap_or(last);
        if !self.heap.is_empty() {
            self.sink(0, last);
        }
        self.places[top.node as usize] = ABSENT;
    }

    /// Adds the node, or changes its gain.
    pub(super) fn set(&mut self, node: usize, gain: f64) {
        self.clock = self.clock.wrapping_add(1);
        let entry = Entry { gain, stamp: self.clock, node: node as u32 };
        match self.places[node] {
            ABSENT => {
                self.heap.push(entry);
                self.rise(self.heap.len() - 1, entry);
            }
            place if gain >= self.heap[place as usize].gain => self.rise(place as usize, entry),
            place => self.sink(place as usize, entry),
        }
    }

    fn put(&mut self, place: usize, entry: Entry) {
        self.heap[place] = entry;
        self.places[entry.node as usize] = place as u32;
    }

    fn rise(&mut self, mut place: usize, entry: Entry) {
        while place > 0 && self.heap[(place - 1) / 2] < entry {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, entry);
    }

    fn sink(&mut self, mut place: usize, entry: Entry) {
        while let Some(left) = self.heap.get(2 * place + 1) {
            let child = 2 * place
                + 1
                + usize::from(self.heap.get(2 * place + 2).is_some_and(|right| right > left));
            if self.heap[child] <= entry {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }
}
