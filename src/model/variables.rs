//! The families of observables. Each has one weight, two counts and one set of sums.
//!
//! Most families count only in the even sector, and so mean the same whichever windings were sampled.
//! The weights below are the loop model's. Another model puts its own second count in the place of c
//! or c_i: p with J₄, and with vacancies t, or for the bonds the number of vacant faces.

use super::{
    Counts,
    Model::{CoupledFields, Diluted},
    Point, Sample, Weight,
};

/// The sums of one family, in the order of [`Variables::sum_names`].
pub type Sums = nalgebra::SVector<f64, { Variables::MOST_SUMS }>;

/// A family of observables with one weight and one set of sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variables {
    /// The spins alone, with the weight w^ℓ N^c.
    Spins,
    /// The spins and the loops' colours, with the weight w^ℓ (N − 1)^c_i.
    Colours,
    /// The bonds of the cluster step, with the weight (e^(2J) − 1)^b (N − 1)^c_i.
    Bonds,
    /// The loops in all four sectors, with the weight w^ℓ N^c.
    Sectors,
    /// The bonds in all four sectors. They give an improved estimator of P_odd, with half the variance.
    SectorBonds,
    /// The three parts of the geometry, each with the weight w^ℓ N^c.
    LoopLengths,
    DomainSizes,
    Structure,
    /// One of the fields of the Ashkin-Teller model at finite couplings, with the weight of them all.
    OneField,
    /// The correlation G of the O(N) spins, in all four sectors, with the weight w^ℓ N^c.
    OpenStates,
    /// The order of the hexagons on three sublattices, with the weight w^ℓ N^c.
    Sublattices,
    /// The number of loops among vacancies, where it is no count of the weight.
    DilutedLoops,
}

impl Variables {
    pub const ALL: &[Self] = &[
        Self::Spins,
        Self::DilutedLoops,
        Self::Colours,
        Self::Bonds,
        Self::Sectors,
        Self::SectorBonds,
        Self::LoopLengths,
        Self::DomainSizes,
        Self::Structure,
        Self::OneField,
        Self::OpenStates,
        Self::Sublattices,
    ];

    /// The longest list of [`Self::sum_names`].
    pub const MOST_SUMS: usize = 8;

    /// The name under which its histograms are stored.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spins => "Spins",
            Self::Colours => "Colours",
            Self::Bonds => "Bonds",
            Self::Sectors => "Sectors",
            Self::SectorBonds => "Prospects",
            Self::LoopLengths => "LoopLengths",
            Self::DomainSizes => "DomainSizes",
            Self::Structure => "Shapes",
            Self::OneField => "OneField",
            Self::OpenStates => "OpenStates",
            Self::Sublattices => "Sublattices",
            Self::DilutedLoops => "DilutedLoops",
        }
    }

    /// Whether they are a part of the geometry.
    pub fn is_geometry(self) -> bool {
        matches!(
            self,
            Self::LoopLengths | Self::DomainSizes | Self::Structure
        )
    }

    /// The weight of its two counts at a point, if these variables exist there.
    pub fn weight(self, point: Point) -> Option<Weight> {
        match self {
            Self::Colours => colour_weight(point),
            Self::Bonds | Self::SectorBonds => bond_weight(point),
            Self::OneField => (point.model() == CoupledFields).then(|| CoupledFields.weight(point)),
            Self::DilutedLoops => (point.model() == Diluted).then(|| Diluted.weight(point)),
            Self::Spins
            | Self::Sectors
            | Self::LoopLengths
            | Self::DomainSizes
            | Self::Structure
            | Self::OpenStates
            | Self::Sublattices => Some(point.model().weight(point)),
        }
    }

    /// The names of its sums, in the order of [`Self::terms`]. Runs store them by name, so a name
    /// never changes.
    #[inline(always)]
    #[rustfmt::skip]
    pub fn sum_names(self) -> &'static [&'static str] {
        match self {
            Self::Spins => &["samples", "wraps", "m2", "m4", "length", "length2", "loops"],
            Self::Colours => &["samples", "length", "length2", "loops", "m2", "m4", "domain_squares"],
            Self::Bonds => &["samples", "bonds", "clusters", "squares", "squares2", "fourths"],
            Self::Sectors => &["samples", "odd", "any"],
            Self::SectorBonds => &["samples", "odd_quarters"],
            Self::LoopLengths => &["samples", "longest_loop", "loop_squares"],
            Self::DomainSizes => &["samples", "largest_domain", "domain_squares"],
            Self::Structure => &["samples", "backbone", "shortest_path", "depth"],
            Self::OneField | Self::Sublattices => &["samples", "m2", "m4"],
            Self::OpenStates => &["samples", "near", "far"],
            Self::DilutedLoops => &["samples", "loops"],
        }
    }

    /// A sample's counts and what it adds to the sums, if it has these variables.
    #[inline(always)]
    pub fn terms(self, sample: &Sample) -> Option<(Counts, Sums)> {
        let (counts, mut terms) = match self {
            Self::Spins => {
                let m2 = square(sample.if_even()?.magnetisation);
                let terms = [sample.wraps.into(), m2, square(m2)];
                (sample.counts(), one_sample(terms))
            }
            Self::Colours => {
                let details = sample.if_even()?.details?;
                let length = f64::from(details.active_length);
                let loops = f64::from(sample.loops) - f64::from(details.inactive_loops);
                let m2 = square(details.active_magnetisation);
                let domains = details.domain_squares as f64;
                let terms = [length, square(length), loops, m2, square(m2), domains];
                let second = sample
                    .dilution
                    .map_or(details.inactive_loops, |of| of.touched);
                ([sample.length, second], one_sample(terms))
            }
            Self::Bonds => {
                let details = sample.if_even()?.details?;
                let counts = bond_counts(sample, details.equal_bonds, details.inactive_loops);
                let inactive_length = f64::from(sample.length) - f64::from(details.active_length);
                let bonds = f64::from(details.equal_bonds) + inactive_length;
                let (clusters, fourths) = (details.clusters.into(), details.cluster_fourths);
                let squares = details.cluster_squares as f64;
                let terms = [bonds, clusters, squares, square(squares), fourths];
                (counts, one_sample(terms))
            }
            Self::Sectors => {
                let terms = [sample.sector?.odd.into(), sample.wraps.into()];
                (sample.counts(), one_sample(terms))
            }
            Self::SectorBonds => {
                let improved = sample.improved?;
                let counts = bond_counts(sample, improved.equal_bonds, improved.inactive_loops);
                (counts, one_sample([improved.odd_quarters.into()]))
            }
            Self::LoopLengths => {
                let part = sample.if_even()?.loop_lengths?;
                let terms = [part.longest_loop as f64, part.loop_squares as f64];
                (sample.counts(), one_sample(terms))
            }
            Self::DomainSizes => {
                let part = sample.if_even()?.domain_sizes?;
                let terms = [part.largest_domain as f64, part.domain_squares as f64];
                (sample.counts(), one_sample(terms))
            }
            Self::Structure => {
                let part = sample.if_even()?.structure?;
                let terms = [
                    part.backbone as f64,
                    part.shortest_path as f64,
                    part.depth as f64,
                ];
                (sample.counts(), one_sample(terms))
            }
            Self::OneField => {
                let m2 = square(sample.field?.magnetisation);
                (CoupledFields.counts(sample), one_sample([m2, square(m2)]))
            }
            Self::OpenStates => {
                let paths = sample.paths?;
                (sample.counts(), one_sample([paths.near, paths.far]))
            }
            Self::Sublattices => {
                let m2 = sample.if_even()?.order?.square as f64;
                (sample.counts(), one_sample([m2, square(m2)]))
            }
            Self::DilutedLoops => {
                sample.if_even()?.dilution?;
                (Diluted.counts(sample), one_sample([sample.loops.into()]))
            }
        };
        let counts = counts.map(i64::from);
        self.imply(counts, &mut terms);
        Some((counts, terms))
    }

    /// The number of its sums.
    pub fn sum_count(self) -> usize {
        self.sum_names().len()
    }

    /// The names of the leading sums, which a histogram has to keep. [`Self::imply`] gives the rest.
    #[inline(always)]
    pub fn kept_sums(self) -> &'static [&'static str] {
        match self {
            Self::Spins => &self.sum_names()[..4],
            _ => self.sum_names(),
        }
    }

    /// Fills in the sums that follow from a cell's counts and its number of samples.
    #[inline(always)]
    pub fn imply(self, counts: Counts, sums: &mut Sums) {
        if self == Self::Spins {
            let [length, loops] = counts.map(|count| count as f64);
            for (k, term) in (self.kept_sums().len()..).zip([length, length * length, loops]) {
                sums[k] = sums[0] * term;
            }
        }
    }

    /// The positions of the sums that belong to open states, and not to the sampled ones.
    pub fn open_sums(self) -> impl Iterator<Item = usize> {
        match self {
            Self::OpenStates => 1..3,
            _ => 0..0,
        }
    }

    /// Visits what a sample adds to a histogram: its terms under its counts, but each of the
    /// [open ones](Self::open_sums) by itself, under the counts of its open state.
    #[inline(always)]
    pub fn for_each_entry(self, sample: &Sample, mut visit: impl FnMut(Counts, Sums)) {
        let Some((counts, mut terms)) = self.terms(sample) else {
            return;
        };
        if let (Self::OpenStates, Some(paths)) = (self, sample.paths) {
            let near = [paths.near_length, paths.near_loops];
            let far = [paths.far_length, paths.far_loops];
            for (k, open_counts) in self.open_sums().zip([near, far]) {
                let mut alone = Sums::zeros();
                alone[k] = std::mem::take(&mut terms[k]);
                visit(open_counts.map(i64::from), alone);
            }
        }
        visit(counts, terms);
    }

    /// Visits the counts and terms of those samples that have these variables.
    #[inline(always)]
    pub fn for_each_term(self, samples: &[Sample], mut visit: impl FnMut(Counts, Sums)) {
        self.specialized(
            #[inline(always)]
            |variables| {
                for sample in samples {
                    if let Some((counts, terms)) = variables.terms(sample) {
                        visit(counts, terms);
                    }
                }
            },
        );
    }

    /// Calls `work` with these variables as a constant. It is compiled once for each family, so that
    /// a loop within it need not ask for the family at each sample.
    #[inline(always)]
    pub fn specialized(self, mut work: impl FnMut(Self)) {
        match self {
            Self::Spins => work(Self::Spins),
            Self::Colours => work(Self::Colours),
            Self::Bonds => work(Self::Bonds),
            Self::Sectors => work(Self::Sectors),
            Self::SectorBonds => work(Self::SectorBonds),
            Self::LoopLengths => work(Self::LoopLengths),
            Self::DomainSizes => work(Self::DomainSizes),
            Self::Structure => work(Self::Structure),
            Self::OneField => work(Self::OneField),
            Self::OpenStates => work(Self::OpenStates),
            Self::Sublattices => work(Self::Sublattices),
            Self::DilutedLoops => work(Self::DilutedLoops),
        }
    }
}

/// A 1 that counts the sample, then its terms, then zeros.
#[inline(always)]
fn one_sample<const K: usize>(terms: [f64; K]) -> Sums {
    const { assert!(K < Variables::MOST_SUMS) };
    let mut sums = [0.0; Variables::MOST_SUMS];
    sums[0] = 1.0;
    sums[1..=K].copy_from_slice(&terms);
    sums.into()
}

#[inline(always)]
fn square(count: impl Into<f64>) -> f64 {
    count.into().powi(2)
}

/// The weight once each loop is active with weight 1 or inactive with weight N − 1. The embedding
/// step needs N ≥ 1 and J > 0 for that.
fn colour_weight(point: Point) -> Option<Weight> {
    let Weight([segment, second]) = point.model().weight(point);
    let second = point
        .vacancy_weight()
        .map_or((point.n - 1.0).ln(), |_| second);
    (point.n >= 1.0 && point.j > 0.0).then_some(Weight([segment, second]))
}

/// The Fortuin-Kasteleyn weight, in which a bond between equal spins weighs (1 − w)/w, and a vacant
/// face v/(1 − v).
fn bond_weight(point: Point) -> Option<Weight> {
    let Weight([segment, inactive_loop]) = colour_weight(point)?;
    let bond = point.bond_probability().ln() - segment;
    let vacant_face = point.vacancy_weight().map(|v| (v / (1.0 - v)).ln());
    Some(Weight([bond, vacant_face.unwrap_or(inactive_loop)]))
}

/// The counts that go with that weight.
#[inline(always)]
fn bond_counts(sample: &Sample, equal_bonds: u32, inactive_loops: u32) -> [u32; 2] {
    let vacant_faces = sample.dilution.map(|dilution| dilution.vacant);
    [equal_bonds, vacant_faces.unwrap_or(inactive_loops)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Row, Sector};

    #[test]
    fn each_term_has_a_name() {
        let values = std::array::from_fn(|column| 100 - column as u64);
        let mut sample = Sample::from_row(&Row {
            present: u64::MAX,
            values,
        })
        .unwrap();
        sample.loops = 1;
        for &variables in Variables::ALL {
            sample.sector = Some(Sector {
                odd: variables == Variables::Sectors,
            });
            let (_, terms) = variables.terms(&sample).unwrap();
            let (named, rest) = terms.as_slice().split_at(variables.sum_count());
            assert!(!named.contains(&0.0), "{variables:?}: {named:?}");
            assert!(rest.iter().all(|&term| term == 0.0), "{variables:?}");
        }
    }
}
