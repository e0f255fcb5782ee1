//! Joins the sizes of each study: first for J_c, then for the exponents.

use itertools::Itertools;

use super::{
    Analysis, Options, critical,
    scaling::Coupling,
    study::{Study, grouped, is_same_coupling, simulated_couplings},
};
use crate::{
    fit::Estimate,
    lattice::Lattice,
    model::Point,
    priors::fits::{CRITICAL_REACH, SUSPECT},
};

impl Analysis {
    /// The estimate of J_c to quote at this loop weight.
    pub fn recommended(&self, lattice: Lattice, n: f64) -> Option<&critical::Critical> {
        recommended(&self.critical, lattice, n)
    }

    /// J_c where it is known without these data. It never enters an estimate of J_c.
    pub fn known_critical_coupling(&self, lattice: Lattice, n: f64) -> Option<f64> {
        let mut computed = self.on_computed_lines.iter();
        let own = computed.find(|own| own.lattice == lattice && Point::is_same_weight(own.n, n));
        lattice.critical_coupling(n).or(own.map(|own| own.j))
    }

    /// |J − J_c| L^y_t with the known J_c, or else with the estimated one; infinity without either.
    pub fn distance_from_critical(&self, point: Point) -> f64 {
        let Point {
            lattice,
            size,
            n,
            j,
            j4: None,
        } = point
        else {
            return f64::INFINITY;
        };
        let estimated = || Some(self.recommended(lattice, n)?.j_c.value);
        match self
            .known_critical_coupling(lattice, n)
            .or_else(estimated)
            .zip(lattice.transition(n))
        {
            Some((j_c, exact)) => (j - j_c).abs() * f64::from(size).powf(exact.y_t()),
            None => f64::INFINITY,
        }
    }

    /// The study in the dense phase that a coupling belongs to, if it lies on the dense line or was
    /// fitted as dense.
    pub fn dense_study(&self, study: Study, j: f64) -> Option<Study> {
        let dense = study.dense_at(j);
        let is_on_line = dense.j.is_none() && study.n < 2.0;
        (is_on_line || self.scaling.fits.iter().any(|fit| fit.study == dense)).then_some(dense)
    }

    /// Whether the runs at this loop weight were made to find J_c, and not to measure exponents at
    /// couplings that were known beforehand.
    pub fn seeks_transition(&self, lattice: Lattice, n: f64) -> bool {
        !self.on_lines.contains(&(lattice, n))
    }

    pub(super) fn fit(&mut self, options: &Options) {
        let all_scans = std::mem::take(&mut self.scans);
        for (study, scans) in grouped(all_scans.iter().map(|scan| (Study::of_scan(scan), scan))) {
            let mut transition = critical::locate(study, &scans, options);
            self.critical.append(&mut transition.estimates);
            self.warnings.append(&mut transition.warnings);

            // Of fields, only the crossings are fitted.
            if study.j4.is_some() {
                self.not_fitted.append(&mut transition.not_fitted);
                continue;
            }
            let fitted = scans
                .iter()
                .copied()
                .filter(|scan| options.fits_size(scan.torus.size))
                .collect_vec();
            let known = self.known_critical_coupling(study.lattice, study.n);
            let estimated = recommended(&self.critical, study.lattice, study.n);
            if let Some(j_c) = known
                .map(Coupling::Known)
                .or(estimated.map(Coupling::Estimated))
            {
                self.scaling.fit_critical(study, &fitted, j_c, options);
            }
            let mut given =
                self.scaling
                    .fit_dense(study, &fitted, known, options, &mut self.warnings);
            given.extend(study.lattice.dense_coupling(study.n));

            let simulated = simulated_couplings(&scans);
            let are_all_among = |couplings: &[f64]| {
                simulated
                    .iter()
                    .all(|&j| couplings.iter().any(|&own| is_same_coupling(j, own)))
            };
            // A study of the dense phase needs no advice on how to find J_c.
            if study.n >= 2.0 || !are_all_among(&given) {
                self.not_fitted.append(&mut transition.not_fitted);
            }
            given.extend(known);
            if are_all_among(&given) {
                self.on_lines.push((study.lattice, study.n));
            }
        }
        self.scans = all_scans;
        self.fit_times(options);
        self.scaling
            .fits
            .sort_by_key(|fit| (fit.study.lattice, fit.study.n.to_bits(), fit.study.model));
        self.cross_check_all();
        self.warn_of_suspects();
    }

    /// τ_int cannot be reweighted, so each size gives the point that is nearest to J_c.
    fn fit_times(&mut self, options: &Options) {
        let distances = self
            .points
            .iter()
            .map(|own| (own, self.distance_from_critical(own.point)));
        let near = distances.filter(|&(own, distance)| {
            distance < CRITICAL_REACH && options.fits_size(own.point.size)
        });
        let near = near.sorted_by_key(|(own, distance)| (own.point.size, distance.to_bits()));
        for (study, mut points) in grouped(near.map(|(own, _)| (Study::of_chain(own), own))) {
            points.dedup_by_key(|own| own.point.size);
            self.scaling.fit_times(study, &points);
        }
    }

    /// One warning for each study that has results far from their exact values.
    fn warn_of_suspects(&mut self) {
        let mut suspects = Vec::new();
        let mut check =
            |study: Study, name: String, found: Option<Estimate>, exact: Option<f64>| {
                if let Some((found, exact)) = found.zip(exact)
                    && let Some(pull) = found.pull(exact).filter(|pull| pull.abs() > SUSPECT)
                {
                    let text = format!(
                        "{name} = {found} is {:.1} errors from the exact {exact:.7}",
                        pull.abs()
                    );
                    suspects.push((study, text));
                }
            };
        for own in &self.critical {
            let study = own.study();
            let j_c = self
                .known_critical_coupling(own.lattice, own.n)
                .filter(|_| own.j4.is_none());
            check(
                study,
                format!("J_c from {}", own.method),
                Some(own.j_c),
                j_c,
            );
            check(
                study,
                format!("y_t from {}", own.method),
                own.y_t,
                study.y_t(),
            );
        }
        for fit in self.scaling.fits.iter().filter(|fit| !fit.assumed) {
            let name = fit.exponent_name.unwrap_or("the limit");
            check(
                fit.study,
                format!("{name} from {}", fit.observable),
                fit.universal(),
                fit.exact,
            );
        }
        for (study, texts) in grouped(suspects) {
            self.warnings.push(format!(
                "{study}: {}. The fit may lack a correction to scaling; see whether it moves with \
                 --min-size, and add larger sizes.",
                texts.join("; ")
            ));
        }
    }
}

fn recommended(
    estimates: &[critical::Critical],
    lattice: Lattice,
    n: f64,
) -> Option<&critical::Critical> {
    let own = estimates
        .iter()
        .filter(|own| own.lattice == lattice && Point::is_same_weight(own.n, n));
    own.filter(|own| own.recommended && own.j4.is_none())
        .min_by_key(|own| own.model)
}
