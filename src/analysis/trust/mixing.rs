//! Whether a run is long compared with the time that its chains take to forget.
//!
//! A slow chain can hide from any one measure of that time, so all of them count: the series, the
//! scatter of the blocks, the differences between copies, and the least time of the sampler.

use crate::{
    algorithm::SamplerKind,
    analysis::{
        dataset::Dataset,
        doubt::{Doubt, Symptom, Trust},
        dynamics::SeriesSummary,
        jackknife::BlockSums,
    },
    model::{Observable, Variables},
    priors::sampling::*,
    record::Counters,
};

/// The τ_int in a run whose fewest blocks are just long enough. Advice aims at this length, so
/// that following it does not lead to another warning.
const AMPLE_TAUS: f64 = FEWEST_BLOCKS as f64 * TAUS_PER_SHORT_BLOCK;
/// The factor on the sweeps that is advised where the data give no time to go by.
const BLIND_FACTOR: f64 = 10.0;

/// Judges a dataset by its series and its counters, before it is cut into blocks.
pub fn judge_series(dataset: &Dataset, summary: &SeriesSummary) -> Trust {
    // Only the chain's own updates count here. Swaps can trade frozen states for ever.
    let moving = total(dataset, |own| own.changes) / total(dataset, |own| own.with_loops);
    let moving = moving.min(acceptance(dataset).unwrap_or(1.0));
    if moving < LEAST_MOVING_SHARE {
        let evidence = format!(
            "the chain hardly moves, in {:.2}% of its sweeps",
            100.0 * moving
        );
        let doubt = Doubt::new(Symptom::HardlyMoves, evidence);
        return Err(with_sampler(
            doubt.or("use another sampler, or reweight from a point where it moves"),
            dataset,
        ));
    }
    if let Some(copies) = summary.disagreement
        && FORGETTING_TIMES * copies.time > copies.age
    {
        let evidence = format!(
            "its copies disagree, as if each kept its state for {:.0} sweeps or more, which \
             thermalization has to exceed too",
            copies.time
        );
        let doubt = Doubt::new(Symptom::CopiesDisagree, evidence);
        return Err(with_sampler(
            doubt.needing(FORGETTING_TIMES * copies.time / copies.age),
            dataset,
        ));
    }
    let least = dataset.sampler.least_time(dataset.point);
    let Some(tau) = summary.slowest() else {
        let evidence = format!("its {} sweeps are constant or too few", dataset.sweeps());
        let factor = factor_for(dataset, least.max(1.0)).max(BLIND_FACTOR);
        return Err(with_sampler(
            Doubt::new(Symptom::Frozen, evidence).needing(factor),
            dataset,
        ));
    };
    long_enough(dataset, tau.max(least)).map(|_| tau)
}

/// Checks `tau` from the series, which may be a small part of the run, against all its blocks.
/// Findings that leave the errors in place go to `cautions`.
pub fn judge_blocks(
    dataset: &Dataset,
    summary: &SeriesSummary,
    spins: &BlockSums,
    tau: f64,
    cautions: &mut Vec<Doubt>,
) -> Trust {
    let (torus, sweeps) = (dataset.point.torus(), dataset.sweeps() as f64);
    // A few changes of ℓ are enough only where long loops are sure to be rare. Each step of a loop
    // has only so many ways to go on, so that is where all of them together weigh less than 1.
    let ways = dataset.point.lattice.degree() as f64 - 1.0;
    let fewest_errors = if dataset.point.segment_weight() * ways < 1.0 {
        0.0
    } else {
        FEWEST_HEAT_ERRORS
    };
    let heat = spins.jackknifed(Observable::C, torus);
    if heat.is_none_or(|heat| heat.value < fewest_errors * heat.error()) {
        let evidence = format!("its loops are frozen, or change too rarely for {sweeps} sweeps");
        let doubt = Doubt::new(Symptom::Frozen, evidence).needing(BLIND_FACTOR);
        return Err(with_sampler(doubt, dataset));
    }
    // The squared error of a mean is 2 τ_int times the variance, over the sweeps.
    let implied_tau = |observable| {
        let error = spins.jackknifed(observable, torus)?.error();
        let variance = summary.autocorrelations.get(&observable)?.variance;
        Some(sweeps * error * error / (2.0 * variance))
    };
    let implied = [Observable::RhoL, Observable::Chi].map(implied_tau);
    let block_tau = implied.into_iter().flatten().fold(0.0, f64::max);
    if block_tau > EXCESS_BLOCK_VARIANCE * tau {
        long_enough(dataset, block_tau)?;
        let evidence = format!(
            "long blocks scatter as if τ_int were {block_tau:.1}, while the series gives \
             {tau:.1}, so a slow mode or too little thermalization may make the errors too small"
        );
        let doubt = Doubt::new(Symptom::SlowMode, evidence);
        cautions.push(with_sampler(
            doubt.needing(factor_for(dataset, block_tau)),
            dataset,
        ));
        return Ok(block_tau);
    }
    if sweeps < AMPLE_TAUS * tau {
        let evidence = format!(
            "jackknife blocks of {:.0} sweeps are not much longer than the autocorrelation time \
             of {tau:.1}, so the errors may be too small",
            sweeps / FEWEST_BLOCKS as f64
        );
        let doubt = Doubt::new(Symptom::ShortBlocks, evidence);
        cautions.push(with_sampler(
            doubt.needing(factor_for(dataset, tau)),
            dataset,
        ));
    }
    Ok(tau)
}

/// A doubt if the chains' first sweeps may bias the averages.
pub fn judge_thermalization(dataset: &Dataset, summary: &SeriesSummary) -> Option<Doubt> {
    let (symptom, more) = match summary.drift {
        Some(drift) => {
            let symptom = format!(
                "rho_l drifts: the first {} sweeps differ from the late ones by {:.0} standard errors",
                drift.sweeps, drift.distance
            );
            (symptom, 2.0 * drift.sweeps as f64)
        }
        None => {
            // Each hasty start biases the sum by about τ sweeps, and its error is √(τ sweeps).
            let tau = summary.slowest()?;
            let is_hasty =
                |thermalization: u64| (thermalization as f64) < FORGETTING_TIMES * tau / 2.0;
            let chains = dataset.chains_of(Variables::Spins);
            let hasty = chains
                .filter(|chain| is_hasty(chain.thermalization))
                .count() as f64;
            if hasty <= 1.0 || hasty * hasty * tau <= dataset.sweeps() as f64 {
                return None;
            }
            let symptom = format!("{hasty} short copies each keep a trace of their start");
            (symptom, FORGETTING_TIMES * tau)
        }
    };
    let doubt = Doubt::new(
        Symptom::Unthermalized,
        format!("too little thermalization. {symptom}"),
    );
    let remedy = format!("add at least {more:.0} sweeps of thermalization");
    Some(with_sampler(doubt.or(remedy), dataset))
}

/// The share of its steps that `metropolis` has accepted.
pub fn acceptance(dataset: &Dataset) -> Option<f64> {
    let applies = dataset.sampler == SamplerKind::Metropolis && dataset.sweeps() > 0;
    applies.then(|| total(dataset, |own| own.accepted_steps) / dataset.sweeps() as f64)
}

fn long_enough(dataset: &Dataset, tau: f64) -> Trust {
    let sweeps = dataset.sweeps();
    if sweeps as f64 >= FEWEST_INDEPENDENT * 2.0 * tau {
        return Ok(tau);
    }
    let evidence =
        format!("{sweeps} sweeps are too few for an autocorrelation time of {tau:.1} or more");
    let doubt = Doubt::new(Symptom::TooShort, evidence);
    Err(with_sampler(
        doubt.needing(factor_for(dataset, tau)),
        dataset,
    ))
}

/// The factor on the sweeps that would be ample for this autocorrelation time.
fn factor_for(dataset: &Dataset, tau: f64) -> f64 {
    AMPLE_TAUS * tau / dataset.sweeps() as f64
}

/// Advises another sampler where a low acceptance is the likely cause.
fn with_sampler(doubt: Doubt, dataset: &Dataset) -> Doubt {
    match acceptance(dataset) {
        Some(acceptance) if acceptance < LOW_ACCEPTANCE => doubt.or(format!(
            "use sampler = \"{}\", since the acceptance of metropolis is {:.2}%",
            if dataset.point.lattice.is_trivalent() {
                SamplerKind::Worm
            } else {
                SamplerKind::Local
            },
            100.0 * acceptance
        )),
        _ => doubt,
    }
}

fn total(dataset: &Dataset, counter: fn(&Counters) -> u64) -> f64 {
    let chains = dataset.chains_of(Variables::Spins);
    chains
        .map(|chain| counter(&chain.record.counters) as f64)
        .sum()
}
