//! The two limits' Lagrange multipliers, found as an optimizer goes.

use crate::network::limits::Usage;

/// Weight goes to the limit that is nearer, by the logarithm of its odds for each unit of usage: so
/// much for now, and so much for good.
const AT_ONCE: f64 = 5.0;
const RATE: f64 = 3.0;
/// Beyond this, a limit that was far at first would be slow to count again.
const MOST_LOG_ODDS: f64 = 2.5;

#[derive(Default)]
pub struct Mix {
    /// Of the bounce limit's multiplier to the delay limit's.
    log_odds: f64,
}

impl Mix {
    /// The multipliers, which sum to 1, after a round that used this much of the limits.
    pub fn after(&mut self, usage: Usage) -> Usage {
        let lead = usage.bounce - usage.delay;
        self.log_odds += (lead * RATE).clamp(-1.0, 1.0);
        self.log_odds = self.log_odds.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS);
        let odds = (self.log_odds + lead * AT_ONCE).exp().clamp(1e-2, 1e2);
        Usage { bounce: odds / (1.0 + odds), delay: 1.0 / (1.0 + odds) }
    }
}
