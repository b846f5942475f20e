//! Planes of one channel with a border around them.

/// The mirrored border, which lets every stencil run over the whole plane as one slice.
const BORDER: usize = 2;

pub(super) struct Frame {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) stride: usize,
}

impl Frame {
    pub(super) fn new(width: usize, height: usize) -> Self {
        Self { width, height, stride: width + 2 * BORDER }
    }

    pub(super) fn pad(&self, levels: &[f32]) -> Vec<f32> {
        let mut plane = vec![0.0; self.stride * (self.height + 2 * BORDER)];
        levels
            .chunks(self.width)
            .zip(self.rows())
            .for_each(|(row, start)| plane[start..][..self.width].copy_from_slice(row));
        self.mirror(&mut plane);
        plane
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        (BORDER..BORDER + self.height).map(|row| row * self.stride + BORDER)
    }

    pub(super) fn mirror(&self, plane: &mut [f32]) {
        for step in 1..=BORDER {
            let (across, down) = (step.min(self.width - 1), step.min(self.height - 1));
            for (first, last) in self.rows().map(|first| (first, first + self.width - 1)) {
                (plane[first - step], plane[last + step]) =
                    (plane[first + across], plane[last - across]);
            }
            let bottom = BORDER + self.height - 1;
            for (from, to) in [(BORDER + down, BORDER - step), (bottom - down, bottom + step)] {
                plane.copy_within(from * self.stride..(from + 1) * self.stride, to * self.stride);
            }
        }
    }

    /// Where the first pixel is, and how far it is from there to just past the last.
    pub(super) fn body(&self) -> (usize, usize) {
        (BORDER * self.stride + BORDER, (self.height - 1) * self.stride + self.width)
    }

    /// The plane as seen from two and one steps before, the pixel itself, and one and two steps after.
    #[inline(always)]
    pub(super) fn line<'a>(&self, plane: &'a [f32], step: usize) -> [&'a [f32]; 5] {
        let (first, length) = self.body();
        [0, 1, 2, 3, 4].map(|place| &plane[first + place * step - 2 * step..][..length])
    }

    /// Sums over 5 × 5 pixels, with more weight near the middle.
    #[inline(always)]
    pub(super) fn blur(&self, plane: &mut [f32], scratch: &mut [f32]) {
        let pass = |from: &mut [f32], to: &mut [f32], step: usize| {
            self.mirror(from);
            let ([a, b, c, d, e], (first, length)) = (self.line(from, step), self.body());
            for (index, sum) in to[first..][..length].iter_mut().enumerate() {
                *sum = a[index] + e[index] + 1.5 * (b[index] + c[index] + d[index]);
            }
        };
        pass(plane, scratch, 1);
        pass(scratch, plane, self.stride);
    }
}
