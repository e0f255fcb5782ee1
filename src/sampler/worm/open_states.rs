//! What the open states of a worm say of G.
//!
//! In equilibrium, the head looks ahead from each open state as often as that state weighs. The
//! worm's ends lie in the middle of edges, and those of G on vertices. So each open state is turned
//! into a set of edges by completing both of its half-edges, and counts for that set, divided by
//! the number of open states that give the same one.

use std::ops::Range;

use super::path::{Obstacle, Path};
use crate::{model::Point, sampler::walls::Dart};

/// A worm that measures G gives up after this many times the steps after which a sweep is undone.
pub const PATIENCE: u64 = 16;

/// A set of edges with two ends, as the worm has come by it.
#[derive(Clone, Copy, Default)]
pub struct OpenState {
    pub ends: [usize; 2],
    /// Its ℓ, and its c or among vacancies t.
    pub counts: [u32; 2],
    pub weight: f64,
    /// The vertices that the worm's path had.
    pub length: usize,
}

/// What each visit counts for at one point.
#[derive(Clone, Copy, Default)]
pub struct Shares {
    segment_weight: f64,
    /// 1 − v, the weight of a touched face.
    face_weight: f64,
    /// The extra weight that the worm gives to open states, min(1, N).
    open_weight: f64,
}

impl Shares {
    pub fn at(point: Point) -> Self {
        Self {
            segment_weight: point.segment_weight(),
            face_weight: 1.0 - point.vacancy_weight().unwrap_or(0.0),
            open_weight: point.n.min(1.0),
        }
    }

    /// Turns the weights from so many excursions into G. An excursion starts at one of the three
    /// ends of edges that each vertex has.
    pub fn scale(self, excursions: u64) -> f64 {
        3.0 / (self.open_weight * excursions as f64)
    }

    /// Visits the states in which the path had these `lengths`, on its way to the present one.
    /// There the head looks at `ahead`.
    #[inline(always)]
    pub fn for_each(
        self,
        path: &Path,
        lengths: Range<usize>,
        ahead: Dart,
        mut visit: impl FnMut(OpenState),
    ) {
        let Some(&first) = path.links().first() else {
            return;
        };
        let (behind, _) = path.walls.follow(first);
        let (u, beyond_tail) = (behind.vertex(), path.obstacle_at(behind));
        let w = self.segment_weight;
        for length in lengths.start.max(1)..lengths.end {
            let touched = path.is_diluted.then(|| path.trace.by_length[length]);
            let state = |ends, edges: usize, touched: Option<u32>, weight| OpenState {
                ends,
                counts: [
                    path.counts.length + edges as u32,
                    touched.unwrap_or(path.counts.loops),
                ],
                weight,
                length,
            };
            // Sets of under two edges cannot be had by completing half-edges, but by dropping them.
            // A lone vertex has 6 ways to take two, and the ends of one edge have 4.
            if length <= 2 {
                let ends = [first, path.links()[length - 1]].map(Dart::vertex);
                let left = touched
                    .map(|_| [path.trace.by_length[0], path.trace.with_one_edge][length - 1]);
                let freed = touched
                    .zip(left)
                    .map_or(0, |(touched, left)| touched - left);
                let dropped = (0..freed).fold(w, |weight, _| weight * self.face_weight);
                visit(state(
                    ends,
                    length - 1,
                    left,
                    1.0 / (dropped * [6.0, 4.0][length - 1]),
                ));
            }
            let (v, beyond_head) = match path.links().get(length) {
                Some(next) => (next.vertex(), Obstacle::None),
                None => (ahead.vertex(), path.obstacle_at(ahead)),
            };
            let beyond_tail = match beyond_tail {
                Obstacle::Path(place) if place >= length => Obstacle::None,
                other => other,
            };
            // The ways to run from u to v through every edge of their piece.
            let trails = match (beyond_tail, beyond_head) {
                // A loop through u = v, in either sense, or else a simple path.
                (Obstacle::None, Obstacle::None) => 1 + u32::from(u == v),
                // A loop at one end.
                (Obstacle::None, Obstacle::Path(_)) | (Obstacle::Path(_), Obstacle::None) => 2,
                // A loop at each end, or three strands from end to end.
                (Obstacle::Path(at_u), Obstacle::Path(at_v)) if at_u < at_v => 4,
                (Obstacle::Path(_), Obstacle::Path(_)) => 6,
                // The path is not the whole piece. Other open states stand for this set.
                _ => continue,
            };
            visit(state([u, v], length + 1, touched, w / f64::from(trails)));
        }
    }
}
