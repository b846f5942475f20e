//! The fuzzer's seeds and finds, as they are and with seeded damage.

use l0_core::Random;

use crate::targets;

const WORDS: [&str; 12] = [
    "0",
    "-1",
    "1e999",
    "nan",
    "18446744073709551615",
    "4294967296",
    "\n",
    ",",
    "\"",
    " ",
    "é",
    "[",
];

fn survives(folder: &str, read: fn(&[u8])) {
    let folder = format!("{}/../../fuzz/seeds/{folder}", env!("CARGO_MANIFEST_DIR"));
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let (clean, mut random) = (std::fs::read(&path).unwrap(), Random::new(0, 0));
        for round in 0..400 {
            let mut bytes = clean.clone();
            for _ in 0..(round + 3) / 4 % 4 {
                let (start, length) = (random.below(bytes.len() + 1), random.below(4));
                let end = if random.below(12) == 0 {
                    bytes.len()
                } else {
                    bytes.len().min(start + length)
                };
                let new = WORDS
                    .get(random.below(16))
                    .map_or(vec![random.below(256) as u8; length], |word| word.as_bytes().to_vec());
                bytes.splice(start..end, new);
            }
            assert!(
                std::panic::catch_unwind(|| read(&bytes)).is_ok(),
                "{}: {}",
                path.display(),
                bytes.escape_ascii()
            );
        }
    }
}

macro_rules! survive {
    ($($target:ident),*) => {$(
        #[test]
        fn $target() {
            survives(stringify!($target), targets::$target);
        }
    )*};
}

survive!(tables, graphs, programs, models, pictures, workbooks, others);
