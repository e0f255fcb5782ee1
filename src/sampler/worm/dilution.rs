//! The worm among vacancies, where a vertex weighs w (1 − v)^k if it touches k more faces.
//!
//! Reconnections keep the vertices, so only growth and retreat differ. Each of their steps has the
//! [probability](super::probabilities) that it would have at that weight.

use rand::Rng;

use crate::{model::Point, sampler::walls::Cover};

/// The probabilities of one more step, by its k.
#[derive(Clone, Copy, Default)]
pub struct StepChances {
    pub growth: [f64; 4],
    pub retreat: [f64; 4],
}

impl StepChances {
    pub fn at(point: Point) -> Self {
        let present = 1.0 - point.vacancy_weight().unwrap_or(0.0);
        let factors = [1.0, present, present * present, present * present * present];
        let weights = factors.map(|factor| point.segment_weight() * factor);
        Self {
            growth: weights.map(|w| (2.0 * w).min(1.0)),
            retreat: weights.map(|w| (0.5 / w).min(1.0)),
        }
    }
}

/// Steps in a row, which one uniform number decides: they go on while it is below their joint chance.
pub struct Run<'a> {
    chances: &'a [f64; 4],
    uniform: f64,
    so_far: f64,
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub fn new(chances: &'a [f64; 4], generator: &mut impl Rng) -> Self {
        Self {
            chances,
            uniform: (generator.next_u64() >> 11) as i64 as f64 / (1u64 << 53) as f64,
            so_far: 1.0,
        }
    }

    /// Whether the path takes this vertex, which is then in the `cover`.
    #[inline(always)]
    pub fn takes(&mut self, cover: &mut Cover, vertex: usize) -> bool {
        let goes_on = self.goes_on(cover.untouched_at(vertex));
        if goes_on {
            cover.add(vertex);
        }
        goes_on
    }

    /// Whether it gives this one up, which then leaves the `cover`.
    #[inline(always)]
    pub fn gives_up(&mut self, cover: &mut Cover, vertex: usize) -> bool {
        let goes_on = self.goes_on(cover.touched_only_at(vertex));
        if goes_on {
            cover.remove(vertex);
        }
        goes_on
    }

    #[inline(always)]
    fn goes_on(&mut self, faces: usize) -> bool {
        self.so_far *= self.chances[faces];
        self.uniform < self.so_far
    }
}
