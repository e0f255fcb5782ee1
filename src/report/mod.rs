//! Results as people read them: one page of plots and tables.

mod crossings;
mod dynamics;
mod exponents;
mod labels;
mod ladders;
mod loops;
mod markup;
mod page;
mod phases;
mod plot;
mod section;
mod tables;

pub use page::html;
pub use section::Figure;

use crate::{Result, analysis::Analysis, record::RecordedRun};
use section::Section;

/// Every plot of the page.
pub fn figures(runs: &[RecordedRun], analysis: &Analysis) -> Result<Vec<Figure>> {
    let groups = illustrated(runs, analysis)?
        .into_iter()
        .flat_map(|section| section.groups);
    Ok(groups.flat_map(|group| group.figures).collect())
}

/// The sections that hold plots.
fn illustrated(runs: &[RecordedRun], analysis: &Analysis) -> Result<Vec<Section>> {
    let [crossings, collapse] = crossings::sections(analysis);
    Ok(vec![
        phases::section(analysis),
        crossings,
        collapse,
        ladders::along_n(analysis),
        exponents::section(analysis),
        dynamics::section(analysis),
        ladders::overlap(runs, analysis),
        ladders::swaps(analysis),
        loops::section(runs, analysis)?,
    ])
}
