//! The one spelling of a job that is stored with its run.

use itertools::Itertools;

use super::{Job, Narrowing, ValueSet, ValuesOfJ, Wanted, critical_line::TRICRITICAL};
use crate::{
    lattice::{Branch, Lattice},
    model::{Coupling, SeriesLength, Windings},
};

impl Job {
    /// A job file that reads back as this job with this seed.
    pub fn to_toml(&self, seed: u64) -> String {
        let line_of = |coupling: Coupling| {
            Some(format!(
                "{} = {}\n",
                coupling.name(),
                self.values_text(coupling)?
            ))
        };
        let couplings = Coupling::ALL.into_iter().filter_map(line_of).join("");
        let (sizes, length) = self.amount_text();
        let settings = self
            .settings()
            .filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)))
            .join("");
        let series = match self.series {
            SeriesLength::Default if self.goal.is_some() => "series = \"default\"\n",
            SeriesLength::Default => "",
            SeriesLength::Short => "series = \"short\"\n",
        };
        let lattice = match self.lattice {
            Lattice::HONEYCOMB => String::new(),
            named if named.is_named() => format!("lattice = {:?}\n", named.name()),
            custom if custom.name() != custom.identifier() => {
                format!(
                    "lattice = {{ name = {:?}, vertices = {} }}\n",
                    custom.name(),
                    custom.cell()
                )
            }
            custom => format!("lattice = {{ vertices = {} }}\n", custom.cell()),
        };
        let line = match self.has_computed_line() {
            true => format!("J_c = {:?}\n", self.couplings_on(Branch::Critical)),
            false => String::new(),
        };
        let axes = self.scope.axes_on(self.lattice);
        let axes = axes.map_or(String::new(), |axes| {
            format!("correlations_axes = {:?}\n", axes.name())
        });
        let period = self.checkpoint_every.as_secs_f64();
        format!(
            "{sizes}{couplings}{line}{length}\
             seed = {seed}\n{settings}{axes}{series}checkpoint_every = \"{period}s\"\n{lattice}"
        )
    }

    /// The line with the sizes, and those that say how long each is run.
    fn amount_text(&self) -> (String, String) {
        let sizes_line = |sizes: &[u32]| format!("sizes = {sizes:?}\n");
        let Some(goal) = &self.goal else {
            let sizes = self.sizes.iter().map(|effort| effort.size).collect_vec();
            let sweeps = per_size(self.sizes.iter().map(|effort| effort.sweeps));
            let copies = per_size(self.sizes.iter().map(|effort| effort.copies.into()));
            return (
                sizes_line(&sizes),
                format!("sweeps = {sweeps}\ncopies = {copies}\n"),
            );
        };
        let mut length = format!("error = {}\n", Wanted::to_toml(&goal.wanted));
        if let Some(copies) = &goal.copies {
            length += &format!(
                "copies = {}\n",
                per_size(copies.iter().map(|&count| count.into()))
            );
        }
        (
            goal.sizes.as_deref().map(sizes_line).unwrap_or_default(),
            length,
        )
    }

    /// The value of a coupling's key, if the job has that coupling.
    pub(super) fn values_text(&self, coupling: Coupling) -> Option<String> {
        Some(match (coupling, &self.j) {
            (Coupling::J, _) if self.is_tricritical => format!("{TRICRITICAL:?}"),
            (Coupling::J, ValuesOfJ::Exact(branch)) => format!("{:?}", branch.name()),
            (Coupling::J, ValuesOfJ::Auto) => "\"auto\"".into(),
            (Coupling::J, ValuesOfJ::Given(j, narrowing)) => axis(j, *narrowing),
            _ => axis(self.value_sets().find(|set| set.0 == coupling)?.1, None),
        })
    }

    /// The keys besides the points and the seed that decide the chains and what is kept of them, with their values.
    pub(super) fn settings(&self) -> impl Iterator<Item = (&'static str, Option<String>)> {
        let quoted = |word: &str| Some(format!("{word:?}"));
        let sampler = self.sampler.map_or("auto", |kind| kind.name());

        let windings = match (self.scope.windings, &self.goal) {
            (_, Some(goal)) if goal.chooses_windings => None,
            (Windings::Even, None) => None,
            (windings, _) => quoted(windings.name()),
        };
        [
            ("sampler", quoted(sampler)),
            ("observables", quoted(self.scope.observables.name())),
            ("start", quoted(self.start().name())),
            ("windings", windings),
            ("geometry", self.scope.geometry.then(|| "true".into())),
            (
                "geometry_every",
                self.scope.geometry_every.map(|n| n.to_string()),
            ),
            (
                "correlations",
                self.scope.correlations.then(|| "true".into()),
            ),
            (
                "correlations_every",
                self.scope.correlations_every.map(|n| n.to_string()),
            ),
            ("thermalization", self.thermalization.map(|n| n.to_string())),
            ("swap_every", self.swap_every.map(|n| n.to_string())),
            ("snapshot_every", self.snapshot_every.map(|n| n.to_string())),
        ]
        .into_iter()
    }
}

/// One number if all sizes have it, and else a list.
fn per_size(values: impl Iterator<Item = u64>) -> String {
    let values = values.collect_vec();
    match values.iter().all_equal_value() {
        Ok(value) => value.to_string(),
        Err(_) => format!("{values:?}"),
    }
}

fn axis(axis: &ValueSet, narrowing: Option<Narrowing>) -> String {
    match axis {
        ValueSet::List(values) if values.len() == 1 => format!("{:?}", values[0]),
        ValueSet::List(values) => format!("{values:?}"),
        ValueSet::Range { from, to, points } => {
            let points = points.map_or("\"auto\"".into(), |points| points.to_string());
            let mut text = format!("{{ from = {from:?}, to = {to:?}, points = {points}");
            if let Some(Narrowing { from_size, y_t }) = narrowing {
                text += &format!(", narrow_from = {from_size}");
                text.extend(y_t.map(|y_t| format!(", y_t = {y_t:?}")));
            }
            text + " }"
        }
    }
}
