//! A mixture of Gaussians over colours.

const COMPONENTS: usize = 6;
const MOST_SAMPLES: usize = 8000;
/// Added to every variance, for the noise that a few flat marks do not show.
const NOISE: f64 = 9.0;

type Colour = [f64; 3];

struct Gaussian {
    mean: Colour,
    /// The inverse of the covariance's Cholesky factor, by rows.
    whitening: [Colour; 3],
    /// The negated logarithm of the weighted density at the mean.
    base: f64,
}

pub(super) struct Mixture(Vec<Gaussian>);

impl Mixture {
    /// Splits the widest group at its mean until there are enough, and then reassigns each colour a few times.
    pub(super) fn fit(colours: &[[u8; 3]]) -> Self {
        let samples: Vec<Colour> = colours
            .iter()
            .step_by(1 + colours.len() / MOST_SAMPLES)
            .map(|colour| colour.map(f64::from))
            .collect();
        let mut groups = vec![samples.clone()];
        while groups.len() < COMPONENTS {
            let spreads = groups.iter().enumerate().flat_map(|(index, group)| {
                let (mean, covariance) = moments(group);
                (0..3).map(move |axis| {
                    (covariance[axis][axis] * group.len() as f64, index, axis, mean[axis])
                })
            });
            let Some((_, index, axis, middle)) =
                spreads.filter(|spread| spread.0 > 1e-6).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            let (low, high) =
                groups.swap_remove(index).into_iter().partition(|colour| colour[axis] <= middle);
            groups.extend([low, high]);
        }
        let of_groups = |groups: &[Vec<Colour>]| {
            Self(
                groups
                    .iter()
                    .filter(|group| !group.is_empty())
                    .map(|group| Gaussian::fit(group, samples.len()))
                    .collect(),
            )
        };
        let mut mixture = of_groups(&groups);
        for _ in 0..3 {
            groups.iter_mut().for_each(Vec::clear);
            samples.iter().for_each(|&colour| groups[mixture.likeliest(colour).0].push(colour));
            mixture = of_groups(&groups);
        }
        mixture
    }

    /// The negated logarithm of the colour's density under its likeliest component, up to a constant.
    pub(super) fn surprise(&self, colour: [u8; 3]) -> f64 {
        self.likeliest(colour.map(f64::from)).1
    }

    fn likeliest(&self, colour: Colour) -> (usize, f64) {
        let surprise = |Gaussian { mean, whitening, base }: &Gaussian| {
            let whitened = whitening
                .map(|row| (0..3).map(|axis| row[axis] * (colour[axis] - mean[axis])).sum::<f64>());
            base + 0.5 * whitened.iter().map(|value| value * value).sum::<f64>()
        };
        self.0
            .iter()
            .map(surprise)
            .enumerate()
            .fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }
}

impl Gaussian {
    fn fit(group: &[Colour], total: usize) -> Self {
        let (mean, covariance) = moments(group);
        // The Cholesky factor has rows (a, 0, 0), (b, c, 0) and (d, e, f).
        let a = (covariance[0][0] + NOISE).sqrt();
        let (b, d) = (covariance[1][0] / a, covariance[2][0] / a);
        let c = (covariance[1][1] + NOISE - b * b).sqrt();
        let e = (covariance[2][1] - b * d) / c;
        let f = (covariance[2][2] + NOISE - d * d - e * e).sqrt();
        let whitening = [
            [1.0 / a, 0.0, 0.0],
            [-b / (a * c), 1.0 / c, 0.0],
            [(b * e - c * d) / (a * c * f), -e / (c * f), 1.0 / f],
        ];
        Self { mean, whitening, base: (a * c * f * total as f64 / group.len() as f64).ln() }
    }
}

fn moments(group: &[Colour]) -> (Colour, [Colour; 3]) {
    let average =
        |value: &dyn Fn(&Colour) -> f64| group.iter().map(value).sum::<f64>() / group.len() as f64;
    let mean = [0, 1, 2].map(|axis| average(&|colour| colour[axis]));
    let covariance = |row: usize, column: usize| {
        average(&|colour| (colour[row] - mean[row]) * (colour[column] - mean[column]))
    };
    (mean, [0, 1, 2].map(|row| [0, 1, 2].map(|column| covariance(row, column))))
}
