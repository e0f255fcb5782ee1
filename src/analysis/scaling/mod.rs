//! Finite-size fits at the critical point and on the dense line: exponents, backgrounds, ratios and τ_int.

mod curve;
mod form;
mod variants;

use std::fmt;

use itertools::Itertools;
use serde::Serialize;

pub use form::{Ansatz, Form};
pub use variants::{Outcome, Parameters, Variant};

use super::{Analysis, CouplingScan, Estimate, Options, PointResult, Reweighted};
use crate::{
    lattice::{Branch, Lattice, Universal},
    model::{Kind, Model, Observable, Point, SamplerKind, Variables},
};

/// The observables whose τ_int is fitted: the paper's five, and the slow mode of `ashkin-teller`.
pub const TIMED: [Observable; 6] = [
    Observable::RhoL,
    Observable::Chi,
    Observable::RhoLa,
    Observable::ChiA,
    Observable::Nb,
    Observable::W2,
];

/// τ_int cannot be reweighted. A point counts as critical if |J − J_c| L^y_t is below this.
const CRITICAL_REACH: f64 = 0.002;
/// With fewer sizes at J_c, no form can be fitted and none is tried.
const FEWEST_SIZES: usize = 3;

/// The value of one size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    pub size: u32,
    pub value: f64,
    pub error: f64,
}

/// All fits at J_c.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Scaling {
    /// In ascending order of N.
    pub fits: Vec<ScalingFit>,
    /// What was left out, and why.
    pub not_fitted: Vec<String>,
}

/// The source of the data that a fit describes.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
pub struct Study {
    pub lattice: Lattice,
    #[serde(rename = "N")]
    pub n: f64,
    #[serde(rename = "ashkin_teller")]
    pub model: Model,
    pub line: Branch,
    /// For τ_int, which depends on the chain.
    #[serde(flatten)]
    pub chain: Option<Sampling>,
}

/// What decides autocorrelation times.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
pub struct Sampling {
    pub sampler: SamplerKind,
    pub swaps: bool,
}

/// One form fitted to one observable.
#[derive(Clone, Debug, Serialize)]
pub struct ScalingFit {
    #[serde(flatten)]
    pub source: Study,
    pub observable: Observable,
    /// The exact value of the exponent; for a ratio, of r; for a logarithm, of a.
    pub exact: Option<f64>,
    /// Where no exact J_c is known, the estimate that the fit was made at. Its error is included.
    #[serde(rename = "at_J_c", skip_serializing_if = "Option::is_none")]
    pub estimated_j_c: Option<Estimate>,
    #[serde(flatten)]
    pub outcome: Outcome,
    /// For `W_2` and `S_2a`, times V.
    #[serde(skip)]
    pub data: Vec<Measurement>,
}

impl Scaling {
    /// Fits all that the data allow.
    pub fn new(analysis: &Analysis, options: &Options) -> Self {
        let mut scaling = Self::default();
        let scans = analysis
            .scans
            .iter()
            .filter(|scan| options.fits_size(scan.torus.size));
        for (source, scans) in grouped(scans.map(|scan| (Study::of_scan(scan), scan))) {
            let exact = source
                .lattice
                .critical_coupling(source.n)
                .map(Estimate::without_error);
            let estimated = || Some(analysis.recommended(source.lattice, source.n)?.j_c);
            if let Some((j, universal)) = exact.or_else(estimated).zip(source.model.universal(
                source.lattice,
                Branch::Critical,
                source.n,
            )) {
                scaling.fit_averages(source, &scans, (j, universal), options);
            }
            let has_shapes = scans.iter().any(|scan| scan.has(Variables::Shapes));
            let dense = source
                .lattice
                .dense_coupling(source.n)
                .filter(|_| has_shapes);
            if let Some((j, universal)) =
                dense
                    .map(Estimate::without_error)
                    .zip(
                        source
                            .model
                            .universal(source.lattice, Branch::Dense, source.n),
                    )
            {
                scaling.fit_averages(
                    Study {
                        line: Branch::Dense,
                        ..source
                    },
                    &scans,
                    (j, universal),
                    options,
                );
            }
        }
        let critical = analysis
            .points
            .iter()
            .filter(|p| options.fits_size(p.point.size));
        let critical =
            critical.filter(|p| analysis.distance_from_critical(p.point) < CRITICAL_REACH);
        for (source, mut points) in grouped(critical.map(|p| (Study::of_chain(p), p))) {
            points.sort_by_key(|p| {
                (
                    p.point.size,
                    analysis.distance_from_critical(p.point).to_bits(),
                )
            });
            scaling.fit_times(source, points);
        }
        let order =
            |fit: &ScalingFit| (fit.source.lattice, fit.source.n.to_bits(), fit.source.model);
        scaling.fits.sort_by_key(order);
        scaling
    }

    /// Fits at the coupling `j`. If that has an error, the results carry it.
    fn fit_averages(
        &mut self,
        source: Study,
        scans: &[&CouplingScan],
        (j, exact): (Estimate, Universal),
        options: &Options,
    ) {
        let at = |j: f64| {
            scans
                .iter()
                .map(|scan| scan.at(j))
                .filter(|at| at.reliable)
                .collect_vec()
        };
        let sizes = at(j.value);
        if sizes.len() < FEWEST_SIZES {
            return;
        }
        let moved = j
            .error
            .map(|error| [error, -error].map(|by| at(j.value + by)));
        for &observable in Observable::ALL {
            let Some(law) = observable.law(exact) else {
                continue;
            };
            let mut ansatz = Ansatz::of_average(observable.kind(), law);
            ansatz.correct_with(&options.corrections);
            if law.is_thermal {
                ansatz.fixed = options.y_t;
            }
            let known = match ansatz.form {
                Form::Ratio | Form::Logarithm => law.limit,
                _ => ansatz.expected,
            };
            let Some(fit) = self.add(
                source,
                observable,
                &ansatz,
                known,
                averages(&sizes, observable, source.line),
            ) else {
                continue;
            };
            if let Some(moved) = &moved {
                let refit = |sizes: &Vec<_>| {
                    Outcome::of(
                        &measurements(averages(sizes, observable, source.line)),
                        &ansatz,
                    )
                    .ok()
                };
                let mut refits = moved.iter().filter_map(refit);
                let alike = refits.find(|own| own.held_exponent == fit.outcome.held_exponent);
                fit.outcome.widen_to(alike.as_ref());
                fit.estimated_j_c = Some(j);
            }
        }
    }

    /// Of the `points` of one size, the first counts.
    fn fit_times(&mut self, source: Study, mut points: Vec<&PointResult>) {
        points.dedup_by_key(|p| p.point.size);
        if points.len() < FEWEST_SIZES {
            return;
        }
        for (observable, ansatz) in TIMED.into_iter().cartesian_product(Ansatz::of_tau()) {
            let times = points.iter().filter_map(|p| {
                let dynamics = p.observables.get(&observable)?.dynamics.as_ref()?;
                Some((p.point.size, dynamics.tau_int))
            });
            self.add(source, observable, &ansatz, None, times.collect());
        }
    }

    fn add(
        &mut self,
        source: Study,
        observable: Observable,
        ansatz: &Ansatz,
        exact: Option<f64>,
        values: Vec<(u32, Estimate)>,
    ) -> Option<&mut ScalingFit> {
        if values.is_empty() {
            return None;
        }
        let data = measurements(values);
        match Outcome::of(&data, ansatz) {
            Ok(outcome) => {
                self.fits.push(ScalingFit {
                    source,
                    observable,
                    exact,
                    estimated_j_c: None,
                    outcome,
                    data,
                });
                self.fits.last_mut()
            }
            Err(reason) => {
                let (name, formula) = (ansatz.form.subject(observable), ansatz.form.formula());
                self.not_fitted
                    .push(format!("{source}: {name} = {formula}: {reason}"));
                None
            }
        }
    }
}

/// What is fitted of an observable, at each size that has it.
fn averages(sizes: &[Reweighted], observable: Observable, line: Branch) -> Vec<(u32, Estimate)> {
    let value = |at: &Reweighted| {
        let factor = if observable.kind() == Kind::Fraction {
            at.point.volume()
        } else {
            1.0
        };
        let mut estimate = at.observables.get(&observable)?.times(factor);
        let grain = graininess(observable, line, estimate.value);
        estimate.error = estimate.error.map(|error| error.hypot(grain));
        Some((at.point.size, estimate))
    };
    sizes.iter().filter_map(value).collect()
}

/// What the lattice adds to a value that no smooth form follows. It counts as an error.
fn graininess(observable: Observable, line: Branch, value: f64) -> f64 {
    match (observable, line) {
        // The path is nearly straight, and the width of the torus is a whole number of steps.
        (Observable::ShortestPath, Branch::Critical) => 0.3,
        // Short loops have few lengths to choose from, and many states have no loop at all.
        (Observable::LongestLoop, _) => 3.0 / value,
        _ => 0.0,
    }
}

/// Those that have an error, in order of size.
fn measurements(values: Vec<(u32, Estimate)>) -> Vec<Measurement> {
    let measurement = |(size, Estimate { value, error })| {
        Some(Measurement {
            size,
            value,
            error: error?,
        })
    };
    values
        .into_iter()
        .filter_map(measurement)
        .sorted_by_key(|own| own.size)
        .collect()
}

impl Study {
    /// The source of averages, which all samplers of an ensemble share.
    pub fn of_averages(lattice: Lattice, n: f64, model: Model) -> Self {
        Self {
            lattice,
            n,
            model,
            line: Branch::Critical,
            chain: None,
        }
    }

    pub fn of_scan(scan: &CouplingScan) -> Self {
        Self::of_averages(scan.torus.lattice, scan.n, scan.model)
    }

    /// The source of a point's autocorrelation times.
    pub fn of_chain(point: &PointResult) -> Self {
        let (sampler, swaps) = (point.sampler, point.swaps);
        Self {
            lattice: point.point.lattice,
            n: point.point.n,
            model: sampler.model(),
            line: Branch::Critical,
            chain: Some(Sampling { sampler, swaps }),
        }
    }
}

impl Analysis {
    /// |J − J_c| L^y_t with the exact J_c, or else with the estimated one; infinity without either.
    pub fn distance_from_critical(&self, point: Point) -> f64 {
        let (lattice, n) = (point.lattice, point.n);
        let j_c = lattice
            .critical_coupling(n)
            .or_else(|| Some(self.recommended(lattice, n)?.j_c.value));
        j_c.zip(lattice.transition(n))
            .map_or(f64::INFINITY, |(j_c, exact)| {
                (point.j - j_c).abs() * f64::from(point.size).powf(exact.y_t())
            })
    }
}

/// The items of each source, with the sources in order.
pub fn grouped<T>(items: impl IntoIterator<Item = (Study, T)>) -> Vec<(Study, Vec<T>)> {
    let mut items = items.into_iter().collect_vec();
    items.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    let groups = items.into_iter().chunk_by(|(source, _)| *source);
    let gather = |(source, group)| (source, Iterator::map(group, |(_, item)| item).collect());
    groups.into_iter().map(gather).collect()
}

impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}N = {}", self.lattice.prefix(), self.n)?;
        if self.line == Branch::Dense {
            write!(f, ", dense")?;
        }
        match self.chain {
            Some(chain) if chain.swaps => write!(f, ", {} with swaps", chain.sampler),
            Some(chain) => write!(f, ", {} without swaps", chain.sampler),
            None => f.write_str(&self.model.suffix()),
        }
    }
}
