//! What is minimized or maximized.

/// The settings that choose the goal. `check` sees to it that at most one is set.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GoalSettings {
    pub(super) risk_aversion: Option<f64>,
    pub(super) max_sharpe: bool,
    pub(super) max_volatility: Option<f64>,
}

/// The penalty of the holdings counts against each of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
    LeastRisk,
    /// The least of this many times the risk, less the net return.
    RiskAversion(f64),
    GreatestSharpe,
    /// The greatest net return with at most this volatility.
    GreatestReturn(f64),
}

impl GoalSettings {
    /// Each goal that is set, with the name of its setter.
    pub(super) fn chosen(self) -> impl Iterator<Item = (&'static str, Goal)> {
        let Self { risk_aversion, max_sharpe, max_volatility } = self;
        [
            risk_aversion.map(|aversion| ("risk_aversion", Goal::RiskAversion(aversion))),
            max_sharpe.then_some(("max_sharpe", Goal::GreatestSharpe)),
            max_volatility.map(|cap| ("max_volatility", Goal::GreatestReturn(cap))),
        ]
        .into_iter()
        .flatten()
    }
}

impl Goal {
    pub(super) fn is_maximized(self) -> bool {
        matches!(self, Self::GreatestSharpe | Self::GreatestReturn(_))
    }
}
