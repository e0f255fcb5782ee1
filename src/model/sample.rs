//! What one sweep measures.

/// The counts of the state that a sweep ends in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// ℓ, the total length of the loops.
    pub length: u32,
    /// c, the number of loops.
    pub loops: u32,
    /// |M|, the size of the sum of the spins.
    pub magnetisation: u32,
    /// Whether any loop winds around the torus.
    pub wraps: bool,
    /// Present when all observables are measured.
    pub details: Option<Details>,
}

/// The counts that exist only in a cluster step with active and inactive loops.
///
/// The flip moves only active loops, so the inactive ones are the same before and after it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Details {
    /// The length of the active loops after the flip.
    pub active_length: u32,
    /// c_i, the number of inactive loops.
    pub inactive_loops: u32,
    /// |Σσ| after the flip, where the walls of σ are the active loops.
    pub active_magnetisation: u32,
    /// Σ size² over the domains that the active loops leave after the flip.
    pub domain_squares: u64,
    /// b, the bonds between equal spins.
    pub equal_bonds: u32,
    /// The number of clusters.
    pub clusters: u32,
    /// Σ size² over the clusters.
    pub cluster_squares: u64,
    /// Σ size⁴ over the clusters.
    pub cluster_fourths: f64,
}
