//! Union-find that knows which seams lie between a node and its root.

/// An edge between two nodes.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub ends: [u32; 2],
    /// A bit for each seam on the way.
    pub crossed: u8,
}

impl Link {
    /// Each end is a node and the seams on the way to it from some common start.
    pub fn between((a, to_a): (usize, u8), (b, to_b): (usize, u8)) -> Self {
        Self {
            ends: [a as u32, b as u32],
            crossed: to_a ^ to_b,
        }
    }
}

/// Disjoint sets of nodes, as trees whose root is their lowest node.
pub struct UnionFind {
    /// Each node's parent, and the seams on the way there.
    parents: Vec<(u32, u8)>,
}

impl UnionFind {
    pub fn new(nodes: usize) -> Self {
        let parents = (0..nodes as u32).map(|node| (node, 0)).collect();
        Self { parents }
    }

    /// Puts every node in a set of its own.
    pub fn clear(&mut self) {
        for (node, parent) in self.parents.iter_mut().enumerate() {
            *parent = (node as u32, 0);
        }
    }

    /// The root of a node, and the seams on the way there.
    #[inline(always)]
    pub fn find(&mut self, node: u32) -> (u32, u8) {
        let up = |(at, crossed): (u32, u8)| {
            let (parent, more) = self.parents[at as usize];
            (parent, crossed ^ more)
        };
        // Two steps reach most roots, and cost less than a mispredicted branch.
        let mut found = up(up((node, 0)));
        while up(found).0 != found.0 {
            found = up(found);
        }
        self.parents[node as usize] = found;
        found
    }

    /// Joins the ends of a link. If they were joined already, the link closes a cycle, and the
    /// seams that this crosses are returned. Otherwise the result is 0.
    #[inline(always)]
    pub fn join(&mut self, link: Link) -> u8 {
        let ((a, to_a), (b, to_b)) = (self.find(link.ends[0]), self.find(link.ends[1]));
        let crossed = to_a ^ link.crossed ^ to_b;
        let around_cycle = crossed * u8::from(a == b);
        // For a cycle, this puts the root under itself with no seam, which changes nothing.
        self.parents[a.max(b) as usize] = (a.min(b), crossed ^ around_cycle);
        around_cycle
    }
}
