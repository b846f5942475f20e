//! Models with discrete variables.

mod tree;
mod whole;
