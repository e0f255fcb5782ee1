//! Union-find over the clusters that touch the rims of their tiles.

use std::{hint::select_unpredictable, ops::Range};

/// A *way* is a node with two more bits from here on: the seams crossed in getting to it.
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

/// Nodes joined into trees, each under its lowest node.
#[derive(Default)]
pub struct Forest {
    /// The way from each node to its parent.
    parent: Vec<u32>,
    /// The first `merges` entries are the nodes that lost their place as roots, oldest first, each
    /// with the way to the root that it was put under.
    merged: Vec<[u32; 2]>,
    merges: usize,
    /// The first `cycles` entries are ways from a node around the torus and back to it.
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

    /// Joins each node to the end of its way.
    ///
    /// It is faster without `SEAMS`, which is right for trees that have never tracked any.
    #[inline(always)]
    pub fn join_all<const SEAMS: bool>(&mut self, pairs: impl IntoIterator<Item = [u32; 2]>) {
        let (parent, merged) = (&mut self.parent[..], &mut self.merged[..]);
        let (winding, mut merges, mut cycles) = (&mut self.winding[..], self.merges, self.cycles);
        for [node, way] in pairs {
            let (a, to_a) = find::<SEAMS>(parent, node);
            let (b, to_b) = find::<SEAMS>(parent, way & NODE);
            let crossed = if SEAMS { to_a ^ to_b ^ way & !NODE } else { 0 };
            // Written without a branch, as nobody can predict whether the two are one already.
            let around_cycle = select_unpredictable(a == b, crossed, 0);
            let (low, high) = (a.min(b) | (crossed ^ around_cycle), a.max(b));
            parent[high as usize] = low;
            merged[merges] = [high, low];
            merges += usize::from(a != b);
            if SEAMS {
                winding[cycles] = high | around_cycle;
                cycles += usize::from(around_cycle != 0);
            }
        }
        (self.merges, self.cycles) = (merges, cycles);
    }

    /// Points every node straight at its root, also in [`Self::merged`]. No seam may be tracked.
    #[inline(always)]
    pub fn flatten(&mut self) {
        // The root that a node was put under was merged after it, if at all, and so is flat
        // by the node's turn.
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

/// The root of a node, and the seams on the way there in their place in a way.
#[inline(always)]
fn find<const SEAMS: bool>(parent: &mut [u32], node: u32) -> (u32, u32) {
    let seams = if SEAMS { !NODE } else { 0 };
    let up = |parent: &[u32], way: u32| parent[(way & !seams) as usize] ^ way & seams;
    // Two steps without a branch reach nearly every root.
    let mut at = up(parent, parent[node as usize]);
    loop {
        let here = at & !seams;
        let next = parent[here as usize];
        if next == here {
            parent[node as usize] = at;
            return (here, at & seams);
        }
        parent[here as usize] = up(parent, next);
        at = up(parent, at);
    }
}
