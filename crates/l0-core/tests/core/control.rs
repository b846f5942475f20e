use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use l0_core::{Control, Random, Status};

#[test]
fn stops_for_the_right_reason() {
    let flag = Arc::new(AtomicBool::new(false));
    let control = Control::new().cancel_flag(flag.clone()).start();
    assert_eq!(control.stopped(), None);
    assert_eq!(control.clone().time_limit(Duration::ZERO).stopped(), Some(Status::TimeLimit));
    assert_eq!(control.clone().time_limit(Duration::MAX).share(3).stopped(), None);
    flag.store(true, Ordering::Relaxed);
    assert_eq!(control.stopped(), Some(Status::Interrupted));
}

#[test]
fn progress_is_in_the_users_units() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = seen.clone();
    let control = Control::new().on_progress(move |progress| {
        sink.lock().unwrap().push((progress.objective, progress.bound))
    });
    control.scaled(10.0, 0.0).report(2.0, Some(1.0));
    assert_eq!(*seen.lock().unwrap(), [(20.0, Some(10.0))]);
}

#[test]
fn streams_repeat_and_differ() {
    let draw = |seed, stream| Random::new(seed, stream).uniform();
    assert_eq!(draw(1, 2), draw(1, 2));
    assert_ne!(draw(1, 2), draw(2, 1));
    let mut all = Random::new(0, 0).distinct(9, 5);
    all.sort_unstable();
    assert_eq!(all, [0, 1, 2, 3, 4]);
}
