//! A priority queue of nodes with small whole keys, as a linked list for each key. The latest of equals comes first.

use super::NONE;

pub(super) struct Queue {
    heads: Vec<u32>,
    links: Vec<Link>,
    /// No key is below this.
    least: usize,
    count: usize,
}

#[derive(Clone, Copy)]
struct Link {
    key: u32,
    previous: u32,
    next: u32,
}

impl Queue {
    pub(super) fn new(nodes: usize, keys: usize) -> Self {
        let absent = Link { key: NONE, previous: NONE, next: NONE };
        Self { heads: vec![NONE; keys], links: vec![absent; nodes], least: keys, count: 0 }
    }

    pub(super) fn contains(&self, node: usize) -> bool {
        self.links[node].key != NONE
    }

    /// Adds the node, or changes its key. Keys past the last count as the last.
    #[inline]
    pub(super) fn set(&mut self, node: usize, key: usize) {
        self.remove(node);
        let key = key.min(self.heads.len() - 1);
        let next = std::mem::replace(&mut self.heads[key], node as u32);
        if next != NONE {
            self.links[next as usize].previous = node as u32;
        }
        self.links[node] = Link { key: key as u32, previous: NONE, next };
        self.least = self.least.min(key);
        self.count += 1;
    }

    #[inline]
    pub(super) fn remove(&mut self, node: usize) {
        let Link { key, previous, next } = self.links[node];
        if key == NONE {
            return;
        }
        if previous == NONE {
            self.heads[key as usize] = next;
        } else {
            self.links[previous as usize].next = next;
        }
        if next != NONE {
            self.links[next as usize].previous = previous;
        }
        self.links[node].key = NONE;
        self.count -= 1;
    }

    /// A node with the least key.
    pub(super) fn first(&mut self) -> Option<usize> {
        if self.count == 0 {
            return None;
        }
        while self.heads[self.least] == NONE {
            self.least += 1;
        }
        Some(self.heads[self.least] as usize)
    }

    pub(super) fn clear(&mut self) {
        while let Some(node) = self.first() {
            self.remove(node);
        }
    }
}
