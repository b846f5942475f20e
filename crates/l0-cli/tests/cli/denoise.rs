//! `l0 denoise`.

use l0_io::Picture;

use crate::{run, solve};

#[test]
fn the_written_image_is_the_one_that_was_measured() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] =
        ["a.tif", "b.png"].map(|name| folder.path().join(name).display().to_string());
    let result = solve(
        &format!(
            "denoise samples/flower-noisy.png --output {first} --reference samples/flower.jpg"
        ),
        "",
    );
    assert!(
        (result["noise"].as_f64().unwrap() - 0.3).abs() < 0.05
            && result["snr2"].as_f64().unwrap() > 10.0,
        "{result}"
    );
    let copy = solve(
        &format!("denoise {first} --noise 0 --output {second} --reference samples/flower.jpg"),
        "",
    );
    assert_eq!((&copy["snr2"], &copy["objective"]), (&result["snr2"], &result["objective"]));
    assert_eq!(Picture::read(&first).unwrap().samples(), Picture::read(&second).unwrap().samples());
    assert_eq!(run("denoise samples/flower-noisy.png --output out.jpg", "").status.code(), Some(2));
}
