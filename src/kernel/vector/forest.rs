//! Union-find over the clusters that touch the rims of their tiles.

/// Nodes joined into trees, each under its lowest node.
#[derive(Default)]
pub struct Forest {
    parent: Vec<u32>,
    /// The first `merges` entries are the nodes that lost their place as roots, oldest first.
    merged: Vec<u32>,
    merges: usize,
}

impl Forest {
    pub fn grow(&mut self, nodes: usize) {
        self.parent.extend(self.parent.len() as u32..nodes as u32);
        self.merged.resize(self.parent.len() + 1, 0);
    }

    /// Makes every node a root again.
    #[inline(always)]
    pub fn clear(&mut self) {
        for &node in &self.merged[..self.merges] {
            self.parent[node as usize] = node;
        }
        self.merges = 0;
    }

    #[inline(always)]
    pub fn join_all(&mut self, pairs: &[[u32; 2]]) {
        let (parent, merged) = (&mut self.parent[..], &mut self.merged[..]);
        let mut merges = self.merges;
        for &[a, b] in pairs {
            let (a, b) = (find(parent, a), find(parent, b));
            // Written without a branch, as nobody can predict whether the two are one already.
            parent[a.max(b) as usize] = a.min(b);
            merged[merges] = a.max(b);
            merges += usize::from(a != b);
        }
        self.merges = merges;
    }

    /// Points every node straight at its root.
    #[inline(always)]
    pub fn flatten(&mut self) {
        // A node's parent was merged after it, if at all, and so is flat by the node's turn.
        for &node in self.merged[..self.merges].iter().rev() {
            self.parent[node as usize] = self.parent[self.parent[node as usize] as usize];
        }
    }

    /// The root of a node, once the forest is flat.
    #[inline(always)]
    pub fn root(&self, node: u32) -> u32 {
        self.parent[node as usize]
    }

    /// The nodes that are no roots.
    #[inline(always)]
    pub fn merged(&self) -> &[u32] {
        &self.merged[..self.merges]
    }
}

/// Three steps without a branch reach nearly every root.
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
