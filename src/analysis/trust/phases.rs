//! Notices samples that are all in one phase, where another may outweigh it.
//!
//! The model bounds the weight of that rival. The bound is rough, so it counts only where the
//! samples themselves say nothing: they have not been there, and no chain has come from there.

use crate::{
    analysis::{
        dataset::Dataset,
        doubt::{Doubt, Symptom},
        histograms::Bin,
    },
    model::{Model, Observable, Point, RivalPhase, Start, Sums},
    priors::sampling::{
        BORDER_REGION, FEWEST_BORDER_SAMPLES, HARMLESS_RIVAL_GAIN, LEAST_BORDER_SHARE,
        UNSEEN_VISITS,
    },
};

/// How the samples at a point lie between their phase and its rival.
pub struct Occupation {
    rival: RivalPhase,
    /// The squared distance of the rival from the samples, in widths of their distribution.
    squared_distance: f64,
    /// The samples on the rival's side of the border, and those near the border, without weights.
    in_rival: f64,
    near_border: f64,
}

impl Occupation {
    /// Takes the bins of the spins, each with the factor on its samples at this point. `None` if the
    /// model knows no rival.
    pub fn of<'a>(
        model: Model,
        point: Point,
        total: &Sums,
        bins: impl Iterator<Item = (&'a Bin, f64)>,
    ) -> Option<Self> {
        let mean = mean_counts(point, total);
        let rival = model.rival_phase(point, mean)?;
        let (centre, of_rival) = (rival.border.log(mean), rival.border.log(rival.counts));
        let (mut variance, mut in_rival, mut near_border) = (0.0, 0.0, 0.0);
        for (bin, factor) in bins.filter(|(bin, _)| bin.sums[0] > 0.0) {
            let (samples, at) = (bin.sums[0], rival.border.log(mean_counts(point, &bin.sums)));
            variance += samples * factor * (at - centre).powi(2) / total[0];
            in_rival += samples * f64::from((at > 1.0) == (of_rival > 1.0));
            near_border += samples * f64::from(BORDER_REGION.contains(&at));
        }
        Some(Self {
            rival,
            squared_distance: (of_rival - centre).powi(2) / variance,
            in_rival,
            near_border,
        })
    }

    /// Judges a simulated point, whose samples have this statistical `inefficiency`.
    pub fn judge_point(&self, dataset: &Dataset, samples: f64, inefficiency: f64) -> Option<Doubt> {
        if self.has_seen_rival(inefficiency) {
            return self.judge_crossings(dataset);
        }
        // A chain that has left the rival within its thermalization shows that it does not last.
        let has_left_rival = dataset.dropped() == 0 && dataset.has_start(self.rival.start);
        if has_left_rival || !self.matters(self.rival.log_odds.exp(), samples / inefficiency) {
            return None;
        }
        let remedy = match dataset.has_start(self.rival.start) {
            true => "use smaller sizes, whose chains cross between the phases".into(),
            false => format!(
                "analyse it together with a run that has start = \"{}\" and another seed",
                Start::Both.name()
            ),
        };
        Some(self.unseen().or(remedy))
    }

    /// Judges a target of points that have passed. `gain` gives the factor on a sample with some
    /// counts over that on a typical one, and `independent` samples count at the target.
    ///
    /// Those points were due few visits to the rival, which bounds its weight a second time.
    pub fn judge_target(
        &self,
        gain: impl FnOnce([f64; 2]) -> f64,
        independent: f64,
        inefficiency: f64,
    ) -> Option<Doubt> {
        let gain = gain(self.rival.counts);
        let share = (UNSEEN_VISITS * gain / independent).min(self.rival.log_odds.exp());
        let is_safe = self.has_seen_rival(inefficiency)
            || gain <= HARMLESS_RIVAL_GAIN
            || !self.matters(share, independent);
        (!is_safe).then(|| self.unseen().or("simulate a point nearer to it"))
    }

    /// Swaps can bring both phases to a point for ever, though no state turns from one into the other.
    /// Their shares are then those of the start.
    fn judge_crossings(&self, dataset: &Dataset) -> Option<Doubt> {
        let is_rare =
            self.near_border < FEWEST_BORDER_SAMPLES.min(LEAST_BORDER_SHARE * self.in_rival);
        let applies = dataset.swaps() && dataset.point.model().can_be_first_order(dataset.point);
        let evidence = "swaps bring it two phases, but its chains hardly ever cross between them";
        let remedy = "use smaller sizes, whose chains cross between the phases";
        (is_rare && applies).then(|| Doubt::new(Symptom::RareCrossings, evidence).or(remedy))
    }

    fn has_seen_rival(&self, inefficiency: f64) -> bool {
        self.in_rival >= UNSEEN_VISITS * inefficiency
    }

    /// A `share` s of the weight, d widths away, moves a variance by s d² of itself. The relative
    /// error of that is about √(2/n), with n `independent` samples.
    fn matters(&self, share: f64, independent: f64) -> bool {
        share * self.squared_distance * (independent / 2.0).sqrt() > 1.0
    }

    fn unseen(&self) -> Doubt {
        let name = self.rival.name;
        let evidence =
            format!("the {name} phase was not sampled, and may outweigh the one that was");
        Doubt::new(Symptom::OnePhase, evidence)
    }
}

/// The means of both counts, from sums of the spins. They hold even where a grid drops the second.
pub fn mean_counts(point: Point, sums: &Sums) -> [f64; 2] {
    [Observable::RhoL, Observable::RhoC].map(|density| density.value(sums, point) * point.volume())
}
