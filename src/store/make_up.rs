//! Extra sweeps that take the place of those which damage has cost.
//!
//! A replica cannot go back to the state that it had before a gap in its record. So it goes on from
//! where it is, and the next sweeps are filed in the gap. Then its usual record continues.

use std::ops::Range;

/// The extra sweeps for one gap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MakeUp {
    /// The replica's clock when they begin.
    pub clock: u64,
    /// The measured sweeps that they replace.
    pub gap: Range<u64>,
    /// If not, the gap is that of another replica, and this one sweeps along for replica exchange,
    /// or only snapshots are lost. Those are taken in any make-up.
    pub is_recorded: bool,
}

impl MakeUp {
    pub fn sweeps(&self) -> u64 {
        self.gap.end - self.gap.start
    }

    /// The replica's clock when they end.
    pub fn end(&self) -> u64 {
        self.clock + self.sweeps()
    }

    /// The first sweep of the gap that is still missing at this clock.
    pub fn position(&self, clock: u64) -> u64 {
        self.gap.start + clock.clamp(self.clock, self.end()) - self.clock
    }
}

/// All make-ups of one replica, past and future, in order of time. A healthy run has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MakeUps(pub Vec<MakeUp>);

impl MakeUps {
    pub fn sweeps(&self) -> u64 {
        self.0.iter().map(MakeUp::sweeps).sum()
    }

    /// The sweeps up to this clock that were no make-up.
    pub fn usual_sweeps(&self, clock: u64) -> u64 {
        let done = |make_up: &MakeUp| make_up.position(clock) - make_up.gap.start;
        clock - self.0.iter().map(done).sum::<u64>()
    }

    /// The make-up that the sweep which begins at this clock belongs to.
    pub fn at(&self, clock: u64) -> Option<&MakeUp> {
        let mut make_ups = self.0.iter();
        make_ups.find(|make_up| (make_up.clock..make_up.end()).contains(&clock))
    }

    /// The first later clock at which a make-up begins or ends.
    pub fn next_turn(&self, clock: u64) -> Option<u64> {
        let ends = |make_up: &MakeUp| [make_up.clock, make_up.end()];
        self.0.iter().flat_map(ends).find(|&turn| turn > clock)
    }

    /// Those that have yet to do a sweep in the place of this one, at this clock.
    pub fn pending(&self, sweep: u64, clock: u64) -> impl Iterator<Item = &MakeUp> {
        let make_ups = self.0.iter();
        make_ups.filter(move |make_up| (make_up.position(clock)..make_up.gap.end).contains(&sweep))
    }

    /// Whether they follow the thermalization and each other, and lie within the replica's sweeps.
    pub(super) fn fit(&self, measured: Range<u64>) -> bool {
        let (mut clocks, sweeps) = (measured.clone(), measured.end - measured.start);
        self.0.iter().all(|make_up| {
            let fits = (clocks.start..=clocks.end).contains(&make_up.clock)
                && !make_up.gap.is_empty()
                && make_up.gap.end <= sweeps;
            if fits {
                clocks = make_up.end()..clocks.end + make_up.sweeps();
            }
            fits
        })
    }
}
