//! How many moves of `wolff` or `worm` make a sweep. [`super::mover`] says why that is fixed.

/// A count of moves (clusters, or closed visits) and of the steps in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pace {
    pub moves: u64,
    pub steps: u64,
}

impl Pace {
    /// Whether both counts are still below those of `quota`.
    pub(super) fn is_within(self, quota: Self) -> bool {
        self.moves < quota.moves && self.steps < quota.steps
    }

    /// The number of moves that take about this many steps.
    pub(super) fn moves_in(self, steps: u64) -> u64 {
        let moves = steps as f64 * self.moves as f64 / self.steps.max(1) as f64;
        (moves.round() as u64).max(1)
    }
}
