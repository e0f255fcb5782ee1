//! The disk and the time to analyse 10¹⁰ sweeps of one point at L = 16, with basic observables.
//!
//! `cargo bench --bench record`. So many sweeps take hours, so the histograms are synthetic: that
//! of a real run, scaled up, with its tails continued as a Gaussian's.

use std::{collections::BTreeMap, path::Path, time::Instant};

use honeyloop::{
    Result,
    analysis::{Options, analyze},
    job::Job,
    model::Sample,
    plan::Plan,
    record::{Chunk, Content, Counts, Histograms, RecordedCopy, schedule},
    store::{self, Activity, Folder, Writer},
};
use itertools::{Itertools, iproduct};
use nalgebra::{Matrix2, Vector2};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const SIZE: u32 = 16;
const SWEEPS: u64 = 10_000_000_000;

fn main() -> Result<()> {
    for copies in [1, 32] {
        let scratch = tempfile::tempdir().expect("a scratch folder");
        measure(copies, scratch.path())?;
    }
    Ok(())
}

fn measure(copies: u32, scratch: &Path) -> Result<()> {
    let job = format!(
        "sizes = {SIZE}\nN = 1.5\nJ = \"critical\"\nobservables = \"basic\"\ncopies = {copies}\n\
         sweeps = {}\nseed = 1",
        schedule::series_length(SIZE, 0)
    );
    honeyloop::simulate(&job, scratch.join("real"))?;
    let mut run = store::read(&scratch.join("real"))?;
    let records = &mut run.ladders[0].points[0].copies;
    let cells = cells(&records[0])?;

    let plan = Plan::new(&Job::parse(&job)?, 1);
    let mut writer = Writer::new(Folder::at(scratch), 0, 0);
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    for (copy, record) in (0..).zip(records) {
        while record.sweeps() < SWEEPS / u64::from(copies) {
            let sweeps = schedule::block_length(copy, record.sweeps());
            let block = draw_block(&cells, sweeps, &mut generator);
            record
                .chunks
                .push(Chunk::of_histograms(record.sweeps(), sweeps, &block));
        }
        for chunk in &record.chunks {
            writer.log(&plan.ladders[0], copy as usize, chunk.clone())?;
        }
    }
    let saved = writer.save(0, std::iter::empty(), Activity::default())?;
    let log = saved.log.expect("chunks were logged");

    let began = Instant::now();
    store::check_log(&Folder::at(scratch), &log)?;
    let analysis = analyze(&[run], &Options::default())?;
    println!(
        "{copies:>2} copies, {:.2e} sweeps, {} cells: {:.0} MB, read and analysed in {:.1} s",
        analysis.points[0].sweeps as f64,
        cells.len(),
        log.length as f64 / 1e6,
        began.elapsed().as_secs_f64()
    );
    Ok(())
}

/// The probability of each (ℓ, c) that 10¹⁰ sweeps might meet.
fn cells(record: &RecordedCopy) -> Result<BTreeMap<Counts, f64>> {
    let mut samples: Vec<Sample> = Vec::new();
    for chunk in &record.chunks {
        if let Content::Series(own) = chunk.content()? {
            samples.extend(own);
        }
    }
    let share = 1.0 / samples.len() as f64;
    let pair = |sample: &Sample| Vector2::new(sample.length, sample.loops).cast::<f64>();
    let mean = samples.iter().map(pair).sum::<Vector2<f64>>() * share;
    let products = samples
        .iter()
        .map(|s| (pair(s) - mean) * (pair(s) - mean).transpose());
    let covariance = products.sum::<Matrix2<f64>>() * share;
    let inverse = covariance.try_inverse().expect("ℓ and c vary");
    let peak = 2.0 / (std::f64::consts::TAU * covariance.determinant().sqrt());

    let seen = samples
        .iter()
        .counts_by(|sample| (sample.length, sample.loops));
    let possible = iproduct!((0..=2 * SIZE * SIZE).step_by(2), 0..SIZE * SIZE);
    let chances = possible.map(|counts| {
        let distance = Vector2::new(counts.0, counts.1).cast::<f64>() - mean;
        let tail = peak * (-distance.dot(&(inverse * distance)) / 2.0).exp();
        (
            counts,
            seen.get(&counts)
                .map_or(tail.min(share), |&count| count as f64 * share),
        )
    });
    Ok(chances
        .filter(|&(_, chance)| chance > 0.1 / SWEEPS as f64)
        .collect())
}

fn draw_block(
    cells: &BTreeMap<Counts, f64>,
    sweeps: u64,
    generator: &mut Xoshiro256PlusPlus,
) -> Histograms {
    let mut block = Histograms::default();
    for (&counts, chance) in cells {
        // Rounding at random fills a few more rare cells than real sweeps would.
        let count = (chance * sweeps as f64 + generator.random::<f64>()).floor();
        // Only the number of digits in these sums matters here.
        let square = f64::from(SIZE).powi(4) / 3.0;
        if count > 0.0 {
            block.spins.add(
                counts,
                [1.0, 0.08, square, square * square].map(|mean| (count * mean).round()),
            );
        }
    }
    block
}
