use l0_core::design::{CrossBlock, CrossProducts, Design};
use l0_core::faer::Mat;
use l0_core::kernels::scalar::{dot, logistic};
use l0_core::sprs::CsMat;
use l0_core::{Control, Random};

use crate::operators::{in_every_layout, random_matrix};
use crate::{assert_close, normals};

fn standardized(dense: &Mat<f64>) -> Vec<Vec<f64>> {
    let standardize = |index| {
        let column = dense.col_as_slice(index);
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        let centred: Vec<f64> = column.iter().map(|value| value - mean).collect();
        let norm = dot(&centred, &centred).sqrt();
        centred.iter().map(|value| if norm > 0.0 { value / norm } else { 0.0 }).collect()
    };
    (0..dense.ncols()).map(standardize).collect()
}

fn image(design: &Design<'_>, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; design.rows()];
    design.apply(x, &mut vec![0.0; x.len()], &mut out);
    out
}

#[test]
fn implicit_centring_equals_explicit() {
    for (rows, density) in [(13, 1.0), (40, 0.05), (1500, 0.3)] {
        let mut random = Random::new(0, 0);
        let dense = random_matrix(&mut random, rows, 21, density);
        let z = standardized(&dense);
        let (residual, ones) = (normals(&mut random, rows), vec![1.0; rows]);
        let weights: Vec<f64> = (0..rows).map(|_| random.uniform()).collect();
        let weighted =
            |a: &[f64], b: &[f64]| (0..rows).map(|row| a[row] * weights[row] * b[row]).sum::<f64>();
        let chosen = [7, 2, 20];
        in_every_layout(&dense, |matrix| {
            let design = Design::new(matrix, true, f64::recip).unwrap();
            let mut slopes = vec![0.0; 21];
            design.apply_transposed(&residual, &mut slopes);
            assert_close(&slopes, &z.iter().map(|z| dot(z, &residual)).collect::<Vec<_>>(), 1e-12);
            assert_close(&image(&design.select(&chosen), &[0.0, 1.0, 0.0]), &z[2], 1e-12);

            let mut block = CrossBlock::default();
            CrossProducts::new(&design, &chosen, Some(&weights), &residual)
                .compute(3..21, &mut block);
            for (place, column) in z[3..].iter().enumerate() {
                assert_close(
                    block.cross(place),
                    &chosen.map(|index| weighted(&z[index], column)),
                    1e-12,
                );
                assert_close(
                    &block.own(place),
                    &[weighted(column, &ones), dot(column, &residual), weighted(column, column)],
                    1e-12,
                );
            }

            let (gram, slopes) =
                design.gram(&chosen, Some(&weights), &residual, &Control::new()).unwrap();
            let columns = [&z[7], &z[2], &z[20], &ones];
            assert_close(&slopes, &columns.map(|column| dot(column, &residual)), 1e-12);
            for (place, column) in columns.iter().enumerate() {
                assert_close(
                    gram.col_as_slice(place),
                    &columns.map(|other| weighted(column, other)),
                    1e-12,
                );
            }
        });
    }
}

#[test]
fn extreme_columns_are_measured_exactly() {
    let shapes = [(1e9, 1.0), (0.0, 1e200), (0.0, 1e-200), (0.1, 0.0)];
    let dense = Mat::from_fn(4, 4, |row, column| {
        shapes[column].0 + shapes[column].1 * [-1.0, 1.0][row % 2]
    });
    in_every_layout(&dense, |matrix| {
        let design = Design::new(matrix, true, f64::recip).unwrap();
        let norms: Vec<f64> =
            design.factors().iter().zip(shapes).map(|(factor, shape)| factor * shape.1).collect();
        assert_close(&norms, &[0.5, 0.5, 0.5, 0.0], 1e-15);
        assert_eq!(design.factors()[3], 0.0);
        let (gram, _) = design.gram(&[0, 1, 2], None, &[0.0; 4], &Control::new()).unwrap();
        assert_close(gram.col_as_slice(0), &[1.0, 1.0, 1.0, 0.0], 1e-14);
    });
}

#[test]
fn a_bad_entry_is_named() {
    for bad in [f64::NAN, f64::INFINITY] {
        let dense = Mat::from_fn(
            5,
            3,
            |row, column| if (row, column) == (3, 1) { bad } else { row as f64 },
        );
        in_every_layout(&dense, |matrix| {
            let error = Design::new(matrix, true, f64::recip).unwrap_err();
            assert_eq!(error.to_string(), format!("x[3, 1] is {bad}, but must be finite"));
        });
    }
}

#[test]
fn merged_rows_give_the_same_loss() {
    let mut random = Random::new(3, 0);
    let rows = 500;
    let mut sparse = CsMat::zero((rows, 0)).into_csc();
    for column in 0..4 {
        let value = |random: &mut Random| if column == 3 { random.normal() } else { 1.0 };
        let entries: Vec<f64> = (0..rows)
            .map(|_| if random.uniform() < 0.1 { value(&mut random) } else { 0.0 })
            .collect();
        sparse = sparse.append_outer(&entries);
    }
    let labels: Vec<f64> = normals(&mut random, rows).iter().map(|value| value.signum()).collect();
    let design = Design::new((&sparse).into(), true, f64::recip).unwrap();
    let merged = design.merge_rows(&[0, 1, 2, 3], &labels).unwrap();
    assert!(merged.labels.len() < rows / 4);
    let loss = |design, labels: &[f64]| {
        logistic(
            &image(design, &[3.0, -5.0, 7.0, 11.0]),
            labels,
            &mut labels.to_vec(),
            &mut labels.to_vec(),
        )
    };
    assert_close(&[loss(&merged.design, &merged.labels)], &[loss(&design, &labels)], 1e-13);
}
