//! What one sweep measures.
//!
//! Runs store each count under the quoted name of its group and its own name, so neither may
//! change. A later count belongs in a group of its own, since stored
//! samples that lack any count of a group are read without that group.

use super::{Model, row::counts};

counts! {
    /// The counts of the state that a sweep ends in.
    Sample {
        /// ℓ, the total length of the loops.
        length: u32,
        /// c, the number of loops. It is 0 for coupled fields, whose walls are no loops.
        loops: u32,
        /// |M|, the size of the sum of the spins; 0 in an odd sector.
        magnetisation: u32,
        /// Whether any loop winds around the torus.
        wraps: bool,
    }

    /// The counts that exist only in a cluster step with active and inactive loops.
    ///
    /// The flip moves only active loops, so the inactive ones are the same before and after it.
    details "details": Details {
        /// The length of the active loops after the flip.
        active_length: u32,
        /// c_i, the number of inactive loops.
        inactive_loops: u32,
        /// |Σσ| after the flip, where the walls of σ are the active loops.
        active_magnetisation: u32,
        /// Σ size² over the domains that the active loops leave after the flip.
        domain_squares: u64,
        /// b, the bonds between equal spins.
        equal_bonds: u32,
        /// The number of clusters.
        clusters: u32,
        /// Σ size² over the clusters.
        cluster_squares: u64,
        /// Σ size⁴ over the clusters.
        cluster_fourths: f64,
    }

    /// Present if the chain samples all windings.
    sector "sector": Sector {
        /// Whether the number of winding loops is odd.
        odd: bool,
    }

    /// What the bonds of an embedding step over all windings say of the sector that it ends in.
    ///
    /// Averaging over all flips that the bonds allow is less noisy than looking at the one made.
    improved "prospect": ImprovedEstimator {
        /// The chance of an odd sector, in quarters.
        odd_quarters: u32,
        /// b, as in [`Details`].
        equal_bonds: u32,
        /// c_i, as in [`Details`].
        inactive_loops: u32,
    }

    /// The first part of the geometry, which exists where loops cannot touch.
    ///
    /// Each part is measured at a fixed interval from the first measured sweep on, and is all zeros
    /// in an odd sector.
    loop_lengths "geometry": LoopLengths {
        /// The greatest length of a loop; 0 without loops.
        longest_loop: u64,
        /// Σ length² over the loops.
        loop_squares: u64,
    }

    /// The sizes of the domains, the connected sets of equal spins.
    domain_sizes "geometry": DomainSizes {
        /// The most faces in a domain.
        largest_domain: u64,
        /// Σ size² over the domains.
        domain_squares: u64,
    }

    /// How the domains are connected within, and how they lie in each other.
    structure "geometry": Structure {
        /// The most faces in any piece that is left when all bridges are cut.
        backbone: u64,
        /// The greatest distance within its domain from a face drawn evenly from the largest domains.
        shortest_path: u64,
        /// Σ over the faces of the fewest loops between the face and a domain that winds.
        depth: u64,
    }

    /// How the domains of one face favour one of the honeycomb's three sublattices.
    order "order": Order {
        /// |m|²; 0 in an odd sector.
        square: u64,
    }

    /// Present with J₄. The counts above then belong to all fields, and M to their product.
    field "field": Field {
        /// |M| of one field.
        magnetisation: u32,
    } + {
        /// p, the pairs of fields that differ across one edge.
        pairs in loops
    }

    /// One measurement of `chi_path`, in the two shares of [`OpenStates`]. It is made at a fixed
    /// interval from the first measured sweep on, in every sector.
    paths "paths": Paths {
        near: f64,
        near_length: u32,
        near_loops: u32,
        far: f64,
        far_length: u32,
        far_loops: u32,
    }

    /// Present in the model with vacancies.
    dilution "dilution": Dilution {
        /// t, the faces that a loop runs along.
        touched: u32,
        /// The faces that were vacant in the cluster step; 0 for a sampler that draws none.
        vacant: u32,
    }
}

/// One share of Σ_v G(u, v). With k = 2π/L and x the cells from u to v, the *near* share weighs
/// each term by (1 + cos kx)/2, and the *far* share by (1 − cos kx)/2.
///
/// The terms are the weights of states with two ends, whose counts differ from those of the closed
/// state. One of them is drawn by its weight, and the share is reweighted by the counts of that one.
#[derive(Clone, Copy)]
pub struct OpenStates {
    pub weight: f64,
    /// As in [`Sample::counts`]. The second is stored under the name of the loop model's, `loops`.
    pub counts: [u32; 2],
}

impl LoopLengths {
    /// Counts one more loop. A length of 0 changes nothing.
    #[inline(always)]
    pub fn add(&mut self, length: u32) {
        self.longest_loop = self.longest_loop.max(length.into());
        self.loop_squares += u64::from(length).pow(2);
    }
}

impl DomainSizes {
    /// Counts one more domain. A size of 0 changes nothing.
    #[inline(always)]
    pub fn add(&mut self, size: u32) {
        self.largest_domain = self.largest_domain.max(size.into());
        self.domain_squares += u64::from(size).pow(2);
    }
}

impl Paths {
    pub fn new(near: OpenStates, far: OpenStates) -> Self {
        Self {
            near: near.weight,
            near_length: near.counts[0],
            near_loops: near.counts[1],
            far: far.weight,
            far_length: far.counts[0],
            far_loops: far.counts[1],
        }
    }
}

impl Sample {
    /// The two counts that decide the state's weight in its model.
    #[inline(always)]
    pub fn counts(&self) -> [u32; 2] {
        match (self.field, self.dilution) {
            (Some(_), _) => Model::CoupledFields.counts(self),
            (_, Some(_)) => Model::Diluted.counts(self),
            _ => Model::Loops.counts(self),
        }
    }

    /// Without what only some samplers or some sweeps measure. All that gives the state's weight stays.
    pub fn of_state(&self) -> Self {
        Self {
            details: None,
            improved: None,
            loop_lengths: None,
            domain_sizes: None,
            structure: None,
            order: None,
            paths: None,
            ..*self
        }
    }

    /// The sample, if it is in the even sector.
    #[inline(always)]
    pub fn if_even(&self) -> Option<&Self> {
        self.is_even().then_some(self)
    }

    /// Whether periodic spins have these loops as their walls.
    pub fn is_even(&self) -> bool {
        self.sector.is_none_or(|sector| !sector.odd)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_are_stored_in_the_column_of_loops() {
        let (magnetisation, pairs) = (3, 7);
        let sample = Sample {
            field: Some(Field {
                magnetisation,
                pairs,
            }),
            ..Sample::default()
        };
        let row = sample.to_row();
        assert_eq!((Sample::COLUMNS[1], row.values[1]), ("loops", 7));
        assert_eq!(Sample::from_row(&row), Some(sample));
    }
}
