//! A job that gives the wanted error of J_c in the place of `sweeps`.

/// What such a job asks for. The program chooses what is `None`.
#[derive(Clone, Debug, PartialEq)]
pub struct Goal {
    /// The wanted error of the recommended J_c, at each N.
    pub error: f64,
    /// In ascending order.
    pub sizes: Option<Vec<u32>>,
    /// One number for each of `sizes`, or a single one if the program chooses the sizes.
    pub copies: Option<Vec<u32>>,
    /// Whether the job has left `windings` open.
    pub chooses_windings: bool,
}

impl Goal {
    /// The copies of this size, if the job gives them.
    pub fn copies_at(&self, size: u32) -> Option<u32> {
        let position = match &self.sizes {
            Some(sizes) => sizes.iter().position(|&listed| listed == size)?,
            None => 0,
        };
        self.copies.as_ref()?.get(position).copied()
    }
}
