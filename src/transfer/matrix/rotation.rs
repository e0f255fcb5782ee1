//! Rotates the cut, so that other edges are in the head. That only reorders a vector.

use rayon::prelude::*;

use super::{
    states::{Arrangement, Tails},
    word,
};

/// What a head or a tail adds to the codes of the rotated word's head and tail.
#[derive(Clone, Copy)]
struct Digits {
    head: u32,
    tail: u32,
}

/// The rotation that makes edge number `by` the first.
pub struct RotationTable {
    /// By the code of the head.
    of_heads: Vec<Digits>,
    /// In the order of [`Tails::by_excess`], and then of a block.
    of_tails: Vec<Vec<Digits>>,
}

impl RotationTable {
    pub fn new(edges: usize, by: usize, tails: &Tails) -> Self {
        let heads = word::codes(edges - tails.edges);
        let rotated = |code: usize| {
            let code = code / word::codes(by) + code % word::codes(by) * word::codes(edges - by);
            Digits {
                head: (code % heads) as u32,
                tail: (code / heads) as u32,
            }
        };
        let of_block = |codes: &[usize]| codes.iter().map(|tail| rotated(heads * tail)).collect();
        Self {
            of_heads: (0..heads).map(rotated).collect(),
            of_tails: (tails.by_excess.iter())
                .map(|block| of_block(&block.codes))
                .collect(),
        }
    }

    /// The edge of the head to count fastest in the target, so that the source is read in order:
    /// the first that moves into the tail.
    pub fn fastest(edges: usize, by: usize, tails: &Tails) -> usize {
        let head_edges = edges - tails.edges;
        Some((head_edges + by) % edges)
            .filter(|&edge| edge < head_edges)
            .unwrap_or(0)
    }

    /// Sets each state of the target to the value of its rotated word in the source.
    pub fn apply(
        &self,
        tails: &Tails,
        (from, source): (&Arrangement, &[f64]),
        (to, target): (&Arrangement, &mut [f64]),
    ) {
        let shares = to.shares.par_iter().zip(to.divided(target));
        shares.for_each(|(share, mut target)| {
            for block in &share.blocks {
                let (of_head, of_tails) = (self.of_heads[block.head], &self.of_tails[block.tails]);
                let starts = &from.starts[of_head.head as usize..];
                let places = &tails.places[of_head.tail as usize..];
                let values;
                (values, target) = target.split_at_mut(of_tails.len());
                for (value, of_tail) in values.iter_mut().zip(of_tails) {
                    let start = starts[of_tail.head as usize];
                    *value = source[start + places[of_tail.tail as usize] as usize];
                }
            }
        });
    }
}
