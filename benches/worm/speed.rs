//! From timed series to the processor time of one independent sample.

/// ℓ, c and M² of one chain, sample by sample.
pub type Series = Vec<[f64; 3]>;

/// ρ is summed up to this many τ.
const WINDOW: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Speed {
    /// Seconds per sample.
    pub sample_time: f64,
    /// τ_int of the slowest quantity, in samples.
    pub tau: f64,
    /// The relative standard error of τ.
    pub error: f64,
}

impl Speed {
    /// Pools independent chains of equal length, which took `seconds` together.
    pub fn of(chains: &[Series], seconds: f64) -> Self {
        let samples = (chains.len() * chains[0].len()) as f64;
        let taus = (0..3).map(|quantity| tau(chains, quantity));
        let (tau, error) = taus.max_by(|a, b| a.0.total_cmp(&b.0)).expect("three");
        Self {
            sample_time: seconds / samples,
            tau,
            error,
        }
    }

    /// Seconds per independent sample.
    pub fn cost(self) -> f64 {
        2.0 * self.tau * self.sample_time
    }
}

/// τ_int and its relative error, by the self-consistent window of Madras and Sokal.
fn tau(chains: &[Series], quantity: usize) -> (f64, f64) {
    let length = chains[0].len();
    let samples = (chains.len() * length) as f64;
    let mean = chains
        .iter()
        .flatten()
        .map(|row| row[quantity])
        .sum::<f64>()
        / samples;
    let centre = |chain: &Series| chain.iter().map(|row| row[quantity] - mean).collect();
    let chains: Vec<Vec<f64>> = chains.iter().map(centre).collect();
    let covariance = |lag: usize| {
        let pairs = chains
            .iter()
            .flat_map(|chain| chain.iter().zip(&chain[lag..]));
        pairs.map(|(a, b)| a * b).sum::<f64>() / (chains.len() * (length - lag)) as f64
    };
    let (variance, mut tau, mut window) = (covariance(0), 0.5, 0);
    while (window as f64) < WINDOW * tau && window < length / 2 {
        window += 1;
        tau += covariance(window) / variance;
    }
    // Subtracting the mean lowers the sum by this share.
    let share = (2 * window + 1) as f64 / samples;
    (tau * (1.0 + share), (2.0 * share).sqrt())
}
