//! Where more sweeps would lower the error of J_c most, and what a wanted error would cost.

use serde::Serialize;

use super::{
    ansatz::Ansatz,
    expansion::Expansion,
    fits::{self, Outcome},
};

/// Each step of the forecast adds this share to the time spent so far.
const STEP: f64 = 0.05;
/// The forecast gives up at about a million times the time spent.
const MOST_STEPS: usize = 280;

/// The cheapest way to a smaller error with the present sizes and couplings.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Advice {
    /// The size at which a second of processor time now helps most.
    #[serde(rename = "best_L")]
    pub best_size: u32,
    pub wanted_error: f64,
    /// The further time on one nominal core. `None` if it takes larger sizes.
    pub core_seconds: Option<f64>,
    /// The sizes to extend, each with the factor on its sweeps.
    pub factors: Vec<(u32, f64)>,
}

/// Spends time step by step on the size that gains most from it, and repeats the heaviest fit with
/// the errors that this would give.
pub fn advise(
    sizes: &[Expansion],
    ansatz: &Ansatz,
    quoted: &Outcome,
    wanted_error: Option<f64>,
) -> Option<Advice> {
    let (error, &(choice, ref heaviest)) = (quoted.quote.estimate.error?, quoted.heaviest());
    let wanted_error = wanted_error.unwrap_or(error / 2.0);
    // The spread of the variants is taken to shrink along with the error of the fit.
    let goal = heaviest.error(0) * wanted_error / error;
    let spent = |sizes: &[Expansion]| sizes.iter().map(|size| size.seconds).sum::<f64>();
    let mut planned = sizes.to_vec();
    let (mut best_size, mut reached) = (None, false);
    for _ in 0..MOST_STEPS {
        let fit = fits::coupling_variant(&planned, ansatz, choice)?;
        let extra = STEP * spent(&planned);
        let gain = |(k, size): &(usize, &mut Expansion)| {
            (fit.gain[(0, *k)] * size.value.error()).powi(2) / (size.seconds + extra)
        };
        let fitted = planned[choice.skipped..].iter_mut().enumerate();
        let (_, best) = fitted.max_by(|a, b| gain(a).total_cmp(&gain(b)))?;
        best_size.get_or_insert(best.size);
        reached = fit.error(0) <= goal;
        if reached {
            break;
        }
        best.value.deviations *= (best.seconds / (best.seconds + extra)).sqrt();
        best.seconds += extra;
    }
    let factor = |(now, then): (&Expansion, &Expansion)| (now.size, then.seconds / now.seconds);
    let factors = sizes.iter().zip(&planned).map(factor);
    Some(Advice {
        best_size: best_size?,
        wanted_error,
        core_seconds: reached.then(|| spent(&planned) - spent(sizes)),
        factors: factors.filter(|&(_, by)| reached && by > 1.0).collect(),
    })
}
