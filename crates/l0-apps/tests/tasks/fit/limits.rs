//! Time limits, cancellation and progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use l0_apps::{BestSubset, Control, Effort, FitMethod, Status};

use crate::fit::{assert_close, correlated};

#[test]
fn a_time_limit_is_named_and_leaves_a_feasible_fit() {
    let (x, y) = correlated(60, 800, 0);
    let empty = BestSubset::new(&x, &y).at_most(0).solve().unwrap().objective();
    for (&method, milliseconds) in
        FitMethod::ALL.iter().flat_map(|method| [(method, 0), (method, 30)])
    {
        let control = Control::new().time_limit(Duration::from_millis(milliseconds));
        for fit in BestSubset::new(&x, &y)
            .method(method)
            .effort(Effort::Max)
            .control(control)
            .path(9..=10)
            .unwrap()
        {
            assert_eq!(fit.status(), Status::TimeLimit, "{method}");
            assert!(fit.support().len() <= fit.k() && fit.objective() <= empty);
        }
    }
}

#[test]
fn cancelling_keeps_the_best_fit_reported() {
    let (x, y) = correlated(60, 800, 1);
    for &method in FitMethod::ALL {
        let (flag, seen) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
        let (raise, record) = (flag.clone(), seen.clone());
        let control = Control::new().cancel_flag(flag).on_progress(move |progress| {
            let mut record = record.lock().unwrap();
            record.push(progress.objective);
            raise.store(record.len() >= 5, Ordering::Relaxed);
        });
        let fit = BestSubset::new(&x, &y)
            .at_most(10)
            .method(method)
            .effort(Effort::Max)
            .control(control)
            .solve()
            .unwrap();
        let best = seen.lock().unwrap().iter().copied().fold(f64::INFINITY, f64::min);
        assert_eq!(fit.status(), Status::Interrupted);
        assert!(fit.objective() <= best * (1.0 + 1e-9), "{method}");
        if method == FitMethod::Auto {
            assert_close(fit.objective(), best, 1e-9);
        }
    }
}
