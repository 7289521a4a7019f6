//! A loss from its value alone, with a link of its own: class 1 has the probability 1 − exp(−e^η).

use sparse_core::family::{Family, Scale, Target};
use sparse_core::settings;
use sparse_objectives::glm::Loss;
use sparse_objectives::{from_value, register_loss};

settings! {
    /// The negative log-likelihood of the complementary log-log model.
    pub struct Cloglog {}
}

register_loss! {
    name: "cloglog",
    description: "two classes, of which the second is at least one event of a Poisson process",
    loss: Cloglog,
}

impl Loss for Cloglog {
    from_value!(|_, y, eta| match y {
        0.0 => eta.exp(),
        // From here on the probability is 1 to the last digit, and e^η could overflow.
        _ if eta.re > 10.0 => eta * 0.0,
        _ => -(-(-eta.exp()).exp_m1()).ln(),
    });

    fn family(&self) -> Family {
        Family::new(Target::TwoClasses)
            .scale(Scale::Likelihood)
            .mean(|eta, _| -(-eta.exp()).exp_m1())
    }
}
