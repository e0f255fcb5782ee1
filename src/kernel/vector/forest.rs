//! Union-find (a disjoint-set forest) over the clusters that touch the rims of their tiles.
//!
//! Each node also knows which seams lie between it and its parent. When a pair joins two nodes that
//! have the same root already, it closes a cycle, and the seams tell whether that winds.

use std::{
    cell::Cell,
    hint::{cold_path, select_unpredictable},
    ops::Range,
};

use super::ahead::for_each_ahead;

/// A *way* is a path in one number: the node that it ends at in the low bits, and from this bit on
/// the seams that it crosses.
const SEAMS_SHIFT: u32 = 30;
const NODE: u32 = (1 << SEAMS_SHIFT) - 1;

#[inline(always)]
pub fn way(node: u32, crossed: u8) -> u32 {
    node | u32::from(crossed) << SEAMS_SHIFT
}

/// The inverse of [`way`].
#[inline(always)]
pub fn node_and_seams(way: u32) -> (u32, u8) {
    (way & NODE, (way >> SEAMS_SHIFT) as u8)
}

/// A way as [`Forest::join_all`] takes it: without its seams, unless it tracks `SEAMS`.
#[inline(always)]
pub fn tracking<const SEAMS: bool>(way: u32) -> u32 {
    if SEAMS { way } else { way & NODE }
}

/// Nodes joined into trees, each under its lowest node.
#[derive(Default)]
pub struct Forest {
    /// The way from each node to its parent.
    parent: Vec<u32>,
    /// The first `merges` entries are the nodes that lost their place as roots, oldest first, each
    /// with the way to the root that it was put under.
    merged: Vec<[u32; 2]>,
    merges: usize,
    /// The first `cycles` entries are ways from a node around the torus and back to that node.
    winding: Vec<u32>,
    cycles: usize,
}

impl Forest {
    /// Makes room for this many nodes, and for this many pairs that [track seams](Self::join_all).
    pub fn grow(&mut self, nodes: usize, pairs: usize) {
        self.parent.extend(self.parent.len() as u32..nodes as u32);
        // Freshly zeroed memory costs nothing until it is used, and most of this never is.
        self.merged = vec![[0; 2]; self.parent.len() + 1];
        self.winding = vec![0; pairs + 1];
        (self.merges, self.cycles) = (0, 0);
    }

    /// Makes every node a root again.
    #[inline(always)]
    pub fn clear(&mut self) {
        for &[node, _] in &self.merged[..self.merges] {
            self.parent[node as usize] = node;
        }
        (self.merges, self.cycles) = (0, 0);
    }

    /// As [`Self::clear`], for a forest too large for the cache: it is emptied piece by piece, just
    /// before each is used. The first piece starts at node 0.
    #[inline(always)]
    pub fn clear_piece(&mut self, nodes: Range<usize>) {
        if nodes.start == 0 {
            (self.merges, self.cycles) = (0, 0);
        }
        let numbers = nodes.start as u32..nodes.end as u32;
        for (parent, node) in self.parent[nodes].iter_mut().zip(numbers) {
            *parent = node;
        }
    }

    /// Joins the ends of the two ways of each pair. Both start at one place.
    ///
    /// It is faster without `SEAMS`, which is right for trees that have never tracked any.
    #[inline(never)]
    pub fn join_all<const SEAMS: bool>(&mut self, pairs: &[[u32; 2]]) {
        let parents = Parents::<SEAMS>(Cell::from_mut(&mut self.parent[..]).as_slice_of_cells());
        let (merged, winding) = (&mut self.merged[..], &mut self.winding[..]);
        let (mut merges, mut cycles) = (self.merges, self.cycles);
        // Most ends are a step from their root at most, and that step needs no branch.
        let climbed = pairs.iter().map(|&[a, b]| [parents.up(a), parents.up(b)]);
        for_each_ahead(
            climbed,
            #[inline(always)]
            |[mut to_a, mut to_b]| {
                if !(parents.ends_at_root(to_a) & parents.ends_at_root(to_b)) {
                    cold_path();
                    (to_a, to_b) = (parents.find(to_a), parents.find(to_b));
                }
                let (a, b) = (Parents::<SEAMS>::end(to_a), Parents::<SEAMS>::end(to_b));
                let crossed = if SEAMS { (to_a ^ to_b) & !NODE } else { 0 };
                // Nobody can predict whether the two roots are one already, so both cases take the
                // same steps: the root is then put under itself, and its entry in `merged` is not
                // counted.
                let around_cycle = select_unpredictable(a == b, crossed, 0);
                let (low, high) = (a.min(b) | (crossed ^ around_cycle), a.max(b));
                parents.0[high as usize].set(low);
                merged[merges] = [high, low];
                merges += usize::from(a != b);
                if SEAMS {
                    winding[cycles] = high | around_cycle;
                    cycles += usize::from(around_cycle != 0);
                }
            },
        );
        (self.merges, self.cycles) = (merges, cycles);
    }

    /// Adds a cycle that was found without the forest to [`Self::winding`].
    #[inline(always)]
    pub fn note_cycle(&mut self, node: u32, crossed: u8) {
        self.winding[self.cycles] = way(node, crossed);
        self.cycles += 1;
    }

    /// A function that extends a way by one step towards its root.
    #[inline(always)]
    pub fn step_up<const SEAMS: bool>(&mut self) -> impl Fn(u32) -> u32 {
        let parents = Parents::<SEAMS>(Cell::from_mut(&mut self.parent[..]).as_slice_of_cells());
        move |way| parents.up(way)
    }

    /// Points every node straight at its root, also in [`Self::merged`]. No seam may be tracked.
    #[inline(always)]
    pub fn flatten(&mut self) {
        // If the root that a node was put under has been merged too, then that happened later.
        // Going backward in time, its own parent is therefore the final root already.
        for [node, root] in self.merged[..self.merges].iter_mut().rev() {
            *root = self.parent[*root as usize];
            self.parent[*node as usize] = *root;
        }
    }

    #[inline(always)]
    pub fn root(&self, mut node: u32) -> u32 {
        while self.parent[node as usize] != node {
            node = self.parent[node as usize] & NODE;
        }
        node
    }

    /// The nodes that are no roots, oldest first, each with the way to the root it was put under.
    #[inline(always)]
    pub fn merged(&self) -> &[[u32; 2]] {
        &self.merged[..self.merges]
    }

    /// A way around each cycle that a pair closed and that crosses a seam an odd number of times.
    #[inline(always)]
    pub fn winding(&self) -> &[u32] {
        &self.winding[..self.cycles]
    }
}

/// The way from each node to its parent, while pairs are being joined. Without `SEAMS`, no way
/// crosses any, and so each is just a node.
#[derive(Clone, Copy)]
struct Parents<'a, const SEAMS: bool>(&'a [Cell<u32>]);

impl<const SEAMS: bool> Parents<'_, SEAMS> {
    /// The node at which a way ends.
    #[inline(always)]
    fn end(way: u32) -> u32 {
        if SEAMS { way & NODE } else { way }
    }

    /// Extends a way to the parent of its end. The seams of the two parts add up modulo 2.
    #[inline(always)]
    fn up(self, way: u32) -> u32 {
        let crossed = if SEAMS { way & !NODE } else { 0 };
        self.0[Self::end(way) as usize].get() ^ crossed
    }

    #[inline(always)]
    fn ends_at_root(self, way: u32) -> bool {
        self.0[Self::end(way) as usize].get() == Self::end(way)
    }

    /// Extends a way to the root. Each node that it stops at is put under its grandparent, which
    /// keeps the trees flat (path halving).
    #[inline(always)]
    fn find(self, mut way: u32) -> u32 {
        while !self.ends_at_root(way) {
            let parent = &self.0[Self::end(way) as usize];
            parent.set(self.up(parent.get()));
            way = self.up(way);
        }
        way
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::kernel::{Link, UnionFind};

    #[test]
    fn it_finds_the_roots_and_cycles_of_the_plain_union_find() {
        let (mut forest, mut generator) = (Forest::default(), Xoshiro256PlusPlus::seed_from_u64(1));
        forest.grow(40, 60);
        let mut all_cycles = 0;
        for count in 0..60 {
            let link = |_| Link {
                ends: [0; 2].map(|_| generator.random_range(0..40)),
                crossed: generator.random_range(0..4),
            };
            let links: Vec<_> = (0..count).map(link).collect();
            let pair = |link: &Link| [link.ends[0], way(link.ends[1], link.crossed)];
            forest.clear();
            forest.join_all::<true>(&links.iter().map(pair).collect::<Vec<_>>());

            let mut plain = UnionFind::new(40);
            let cycles = links.iter().map(|&link| plain.join(link));
            let found = forest.winding().iter().map(|&way| node_and_seams(way).1);
            assert!(found.eq(cycles.filter(|&crossed| crossed != 0)));
            assert!((0..40).all(|node| forest.root(node) == plain.find(node).0));
            all_cycles += forest.winding().len();
        }
        assert!(all_cycles > 100);
    }
}
