//! Union-find over the clusters that touch the rims of their tiles.

use std::ops::Range;

/// Nodes joined into trees, each under its lowest node.
#[derive(Default)]
pub struct Forest {
    parent: Vec<u32>,
    /// The first `merges` entries are the nodes that lost their place as roots, oldest first, each
    /// with the root that it was put under.
    merged: Vec<[u32; 2]>,
    merges: usize,
}

impl Forest {
    pub fn grow(&mut self, nodes: usize) {
        self.parent.extend(self.parent.len() as u32..nodes as u32);
        // Freshly zeroed memory costs nothing until it is used, and most of this never is.
        self.merged = vec![[0; 2]; self.parent.len() + 1];
        self.merges = 0;
    }

    /// Makes every node a root again.
    #[inline(always)]
    pub fn clear(&mut self) {
        for &[node, _] in &self.merged[..self.merges] {
            self.parent[node as usize] = node;
        }
        self.merges = 0;
    }

    /// As [`Self::clear`], for a forest too large for the cache: it is emptied piece by piece, just
    /// before each is used. The first piece starts at node 0.
    #[inline(always)]
    pub fn clear_piece(&mut self, nodes: Range<usize>) {
        if nodes.start == 0 {
            self.merges = 0;
        }
        let numbers = nodes.start as u32..nodes.end as u32;
        for (parent, node) in self.parent[nodes].iter_mut().zip(numbers) {
            *parent = node;
        }
    }

    #[inline(always)]
    pub fn join_all(&mut self, pairs: &[[u32; 2]]) {
        let (parent, merged) = (&mut self.parent[..], &mut self.merged[..]);
        let mut merges = self.merges;
        for &[a, b] in pairs {
            let (a, b) = (find(parent, a), find(parent, b));
            // Written without a branch, as nobody can predict whether the two are one already.
            parent[a.max(b) as usize] = a.min(b);
            merged[merges] = [a.max(b), a.min(b)];
            merges += usize::from(a != b);
        }
        self.merges = merges;
    }

    /// Points every node straight at its root, also in [`Self::merged`].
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
    pub fn root(&self, node: u32) -> u32 {
        let up = |node: u32| self.parent[node as usize];
        let mut at = up(up(node));
        while up(at) != at {
            at = up(at);
        }
        at
    }

    /// The nodes that are no roots, oldest first, each with the root that it was put under.
    #[inline(always)]
    pub fn merged(&self) -> &[[u32; 2]] {
        &self.merged[..self.merges]
    }
}

/// Two steps without a branch reach nearly every root.
#[inline(always)]
fn find(parent: &mut [u32], node: u32) -> u32 {
    let mut at = parent[parent[node as usize] as usize];
    loop {
        let next = parent[at as usize];
        if next == at {
            parent[node as usize] = at;
            return at;
        }
        parent[at as usize] = parent[next as usize];
        at = parent[at as usize];
    }
}
