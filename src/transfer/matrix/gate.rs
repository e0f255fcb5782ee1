//! Applies a gate to a vector, as a sparse matrix whose entries stand for whole blocks.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::{
    rules::{Flip, Rules},
    states::{Arrangement, HeadBlock, Tails, ThreadShare},
    word::{self, Unpaired, Word},
};
use crate::transfer::row::Gate;

/// The terms that one loop adds. Several at once save loads and stores of the target.
const AT_ONCE: usize = 4;

/// A multiple of a block of the source.
#[derive(Clone, Copy, PartialEq)]
struct BlockTerm {
    source: usize,
    weight: u32,
    /// The list in [`Tails::flipped`] that picks from the block, if a bracket of the tail turns.
    flipped: Option<u16>,
}

/// A term that holds for only one class of tails.
struct ClassTerm {
    term: BlockTerm,
    start: u32,
    length: u32,
}

/// The length of a block, and how many terms of each kind add up to it.
struct BlockSum {
    length: u32,
    common: u16,
    by_class: u16,
}

/// The terms of one share of the target, in the order of its blocks.
#[derive(Default)]
struct ShareTerms {
    sums: Vec<BlockSum>,
    /// Those that hold for a whole block.
    common: Vec<BlockTerm>,
    by_class: Vec<ClassTerm>,
}

/// One gate at one place of the head.
pub struct GateTable(Vec<ShareTerms>);

/// What a [`GateTable`] is made from.
pub struct GateSite<'a> {
    pub gate: &'a Gate,
    pub rules: &'a Rules,
    pub place: usize,
    pub tails: &'a Tails,
    /// The states before the gate.
    pub target: &'a Arrangement,
    /// Those after it.
    pub source: &'a Arrangement,
}

/// Lists that serve one block after the other.
#[derive(Default)]
struct Scratch {
    head: Word,
    rest: Unpaired,
    /// The terms of each class of tails.
    terms: Vec<Vec<BlockTerm>>,
}

impl GateSite<'_> {
    pub fn table(&self) -> GateTable {
        let shares = self.target.shares.par_iter();
        GateTable(shares.map(|share| self.share(share)).collect())
    }

    fn share(&self, share: &ThreadShare) -> ShareTerms {
        let (mut all, mut scratch) = (ShareTerms::default(), Scratch::default());
        for &block in &share.blocks {
            let tails = &self.tails.by_excess[block.tails];
            self.find_terms(block, &mut scratch);
            let terms = &scratch.terms[..tails.classes.len()];
            let before = (all.common.len(), all.by_class.len());
            let is_common = |term: &&BlockTerm| {
                term.flipped.is_none() && terms.iter().all(|of_class| of_class.contains(term))
            };
            all.common.extend(terms[0].iter().filter(is_common));
            let common = &all.common[before.0..];
            for (class, of_class) in tails.classes.iter().zip(terms) {
                for &term in of_class.iter().filter(|term| !common.contains(term)) {
                    all.by_class.push(ClassTerm {
                        term,
                        start: class.places.start as u32,
                        length: class.places.len() as u32,
                    });
                }
            }
            all.sums.push(BlockSum {
                length: tails.codes.len() as u32,
                common: common.len() as u16,
                by_class: (all.by_class.len() - before.1) as u16,
            });
        }
        all.common.shrink_to_fit();
        all.by_class.shrink_to_fit();
        all
    }

    /// Leaves the terms of each class of this block in `scratch`.
    fn find_terms(&self, block: HeadBlock, scratch: &mut Scratch) {
        let Scratch { head, rest, terms } = scratch;
        let (place, gate) = (self.place, self.gate);
        head.clear();
        head.extend(word::brackets(block.head, self.target.head_edges));
        let (left, right) = (&head[..place], &head[place + gate.inputs..]);
        let inputs = word::code(&head[place..][..gate.inputs]);
        // The edges of the source's head are numbered from 0, and the tail's brackets after them.
        let (first_right, first_in_tail) = (place + gate.outputs, self.source.head_edges);
        let around = word::code(left) + word::codes(first_right) * word::code(right);
        let classes = &self.tails.by_excess[block.tails].classes;
        terms.resize(terms.len().max(classes.len()), Vec::new());
        for (class, terms) in classes.iter().zip(terms) {
            let onwards = (first_right..).zip(right.iter().chain(&class.unpaired).copied());
            rest.find(onwards.chain(left.iter().copied().enumerate()));
            terms.clear();
            for successor in self.rules.successors(inputs, rest) {
                let mut head = around + word::codes(place) * successor.outputs;
                let mut flipped = None;
                if let Some(flip) = successor.flip {
                    let edge = flip.place(rest);
                    match (edge.checked_sub(first_in_tail), flip) {
                        (Some(bracket), _) => flipped = Some((class.flips.start + bracket) as u16),
                        (None, Flip::Closing(_)) => head -= word::codes(edge),
                        (None, Flip::Opening(_)) => head += word::codes(edge),
                    }
                }
                terms.push(BlockTerm {
                    source: self.source.starts[head],
                    weight: successor.weight,
                    flipped,
                });
            }
        }
    }
}

impl GateTable {
    /// Sets each state of `target`, which is divided into its shares, to the weighted sum of its
    /// successors in `source`.
    pub fn apply(&self, tails: &Tails, weights: &[f64], source: &[f64], target: Vec<&mut [f64]>) {
        // Wider vectors change no bit, since Rust never fuses a product with a sum unasked.
        let level = Level::new();
        self.0.par_iter().zip(target).for_each(|(terms, target)| {
            dispatch!(level, _ => terms.apply(tails, weights, source, target));
        });
    }
}

impl ShareTerms {
    #[inline(always)]
    fn apply(&self, tails: &Tails, weights: &[f64], source: &[f64], mut target: &mut [f64]) {
        let (mut common, mut by_class) = (&self.common[..], &self.by_class[..]);
        for sum in &self.sums {
            let (block, common_terms, class_terms);
            (block, target) = target.split_at_mut(sum.length as usize);
            (common_terms, common) = common.split_at(sum.common.into());
            (class_terms, by_class) = by_class.split_at(sum.by_class.into());
            let (first, later) = common_terms.split_at(common_terms.len().min(AT_ONCE));
            add_some::<true>(first, weights, source, block);
            for terms in later.chunks(AT_ONCE) {
                add_some::<false>(terms, weights, source, block);
            }
            for entry in class_terms {
                let (term, start) = (entry.term, entry.start as usize);
                let class = &mut block[start..][..entry.length as usize];
                let Some(list) = term.flipped else {
                    add::<1, false>(&[term], weights, &source[start..], class);
                    continue;
                };
                let (weight, source) = (weights[term.weight as usize], &source[term.source..]);
                for (sum, &place) in class.iter_mut().zip(&tails.flipped[usize::from(list)]) {
                    *sum += weight * source[place as usize];
                }
            }
        }
    }
}

/// Adds at most [`AT_ONCE`] terms to a block, or to zero if they are the `FIRST`.
#[inline(always)]
fn add_some<const FIRST: bool>(
    terms: &[BlockTerm],
    weights: &[f64],
    source: &[f64],
    block: &mut [f64],
) {
    match terms.len() {
        0 => add::<0, FIRST>(terms, weights, source, block),
        1 => add::<1, FIRST>(terms, weights, source, block),
        2 => add::<2, FIRST>(terms, weights, source, block),
        3 => add::<3, FIRST>(terms, weights, source, block),
        _ => add::<AT_ONCE, FIRST>(terms, weights, source, block),
    }
}

#[inline(always)]
fn add<const K: usize, const FIRST: bool>(
    terms: &[BlockTerm],
    weights: &[f64],
    source: &[f64],
    target: &mut [f64],
) {
    let (mut factors, mut blocks) = ([0.0; K], [source; K]);
    for k in 0..K {
        factors[k] = weights[terms[k].weight as usize];
        blocks[k] = &source[terms[k].source..][..target.len()];
    }
    for index in 0..target.len() {
        let mut sum = if FIRST { 0.0 } else { target[index] };
        for k in 0..K {
            sum += factors[k] * blocks[k][index];
        }
        target[index] = sum;
    }
}
