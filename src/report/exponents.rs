//! The fits at J_c, each drawn so that its data would lie on a simple curve.

use super::{
    labels::{grid, symbol},
    markup::{element, folded, table},
    plot::{Axis, Datum, Plot, Series, Style},
    section::{Group, Section},
};
use crate::{
    analysis::{
        Analysis, grouped,
        scaling::{Form, ScalingFit},
    },
    fit::Variant,
};

pub fn section(analysis: &Analysis) -> Section {
    let averages = analysis
        .scaling
        .fits
        .iter()
        .filter(|fit| !fit.form.is_dynamic());
    let by_source = grouped(averages.map(|fit| (fit.study, fit)));
    let groups = by_source.into_iter().map(|(source, fits)| {
        let mut group = Group::headed(source);
        for fit in &fits {
            group.plot(&format!("fit-{}", fit.observable), &plot(fit));
        }
        group.markup = variants(&fits);
        group
    });
    Section::new(
        "Exponents",
        "Each size's value at J_c or on the dense line, with the quoted fit and its corrections. Open markers \
         are sizes that this fit leaves out. What grows as a power is divided by the fitted one.",
        groups,
    )
}

/// A table of the variants of each fit.
pub fn variants(fits: &[&ScalingFit]) -> String {
    let tables = fits.iter().map(|fit| {
        let heading = element("h4", format!("{} = {}", fit.name(), fit.form.formula()));
        heading + &table(&Variant::COLUMNS, fit.variants.iter().map(|own| own.row()))
    });
    folded(
        "How each fit moves with the smallest size and the corrections",
        &tables.collect::<String>(),
    )
}

/// The data and the curve of a fit. `place` gives the abscissa of a size and a factor on its value.
pub fn fitted(fit: &ScalingFit, series: Series, place: impl Fn(f64) -> (f64, f64)) -> Series {
    let smallest = fit.smallest_size();
    let largest = fit.data.last().map_or(smallest, |d| d.size);
    let at = |size: f64, value: f64, error: f64| {
        let (x, factor) = place(size);
        Datum {
            x,
            y: factor * value,
            error: factor * error,
        }
    };
    let data = |is_used: bool| {
        let data = fit.data.iter().filter(|d| (d.size >= smallest) == is_used);
        data.map(|d| at(d.size.into(), d.value, d.error)).collect()
    };
    let sizes = grid(f64::from(smallest).ln(), f64::from(largest).ln(), 40).map(f64::exp);
    Series {
        points: data(true),
        unused: data(false),
        curve: sizes
            .map(|size| at(size, fit.curve.at(size), 0.0))
            .collect(),
        ..series
    }
}

fn plot(fit: &ScalingFit) -> Plot {
    let power = fit.power();
    let name = fit
        .name()
        .replace(fit.observable.name(), &symbol(fit.observable));
    let power_of_size = format!("L^{{{power:.3}}}").replace('-', "−");
    let series = Series::new("", Style::kind(0));
    let (x, y, series) = match fit.form {
        Form::Energy | Form::SpecificHeat if power < -0.2 => (
            Axis::linear(power_of_size).including([0.0]),
            Axis::linear(&name),
            fitted(fit, series, |size| (size.powf(power), 1.0)),
        ),
        Form::SpecificHeat | Form::Susceptibility | Form::Fractal if power > 0.2 => (
            Axis::sizes(),
            Axis::linear(format!("{name} / {power_of_size}")),
            fitted(fit, series, |size| (size, size.powf(-power))),
        ),
        form => {
            let limit = fit.exact.filter(|_| form == Form::Ratio);
            let y = Axis::linear(&name)
                .guide(limit, "exact limit")
                .including(limit);
            (Axis::sizes(), y, fitted(fit, series, |size| (size, 1.0)))
        }
    };
    let parameter = match (fit.form, fit.parameters.exponent) {
        (Form::Logarithm, _) => "a",
        (Form::Ratio, _) | (_, None) => "r",
        _ => "y",
    };
    let found = fit
        .parameters
        .main(fit.form)
        .map_or(String::new(), |e| e.to_string());
    let title = format!("{name}, {}: {parameter} = {found}", fit.study);
    Plot {
        title,
        x,
        y,
        series: vec![series],
    }
}
