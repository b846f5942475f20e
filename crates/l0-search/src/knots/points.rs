//! What the searches for knots are given.

/// One or more series at common positions, scaled so that their values, and the mean step between positions, are about 1.
#[derive(Clone, Debug)]
pub struct Points<'a> {
    /// They rise strictly. `None` stands for 0, 1, 2, ….
    pub positions: Option<&'a [f64]>,
    /// There is at least one, and all have the same length, which is from 1 to below 2³².
    pub series: Vec<Column<'a>>,
    /// The fewest points in a piece, from 1 to the length.
    pub min_length: usize,
}

/// One series.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    /// All are finite, also in the gaps.
    pub values: &'a [f64],
    /// The factor of each point's loss, which is 0 in a gap. No point is a gap in every series. `None` stands for ones.
    pub weights: Option<&'a [f64]>,
}

/// What keeps the knots few.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KnotLimit {
    /// There are at most this many.
    AtMost(usize),
    /// Each adds this to the objective, which is half the squared error.
    Penalty(f64),
}

impl<'a> Points<'a> {
    /// One evenly spaced series with no gaps.
    pub fn new(values: &'a [f64]) -> Self {
        Self { positions: None, series: vec![Column { values, weights: None }], min_length: 1 }
    }

    /// The number of positions.
    pub fn length(&self) -> usize {
        self.series[0].values.len()
    }

    /// The position of a point.
    #[inline]
    pub fn position(&self, point: usize) -> f64 {
        self.positions.map_or(point as f64, |positions| positions[point])
    }
}

impl Column<'_> {
    /// The weight of a point.
    #[inline]
    pub fn weight(&self, point: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[point])
    }
}
