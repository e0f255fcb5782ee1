//! Floods the domains, for their labels, their bridges and the distances within them.
//!
//! Whether a neighbour is new cannot be predicted, so the floods never branch on it: they write
//! every neighbour to the end of the list, and keep it there only if it was.

use std::{hint::select_unpredictable, mem::replace};

use crate::lattice::{Neighbours, Torus};

/// The mark of a face that no flood has reached, with its spin in the lowest bit.
const UNSEEN: u32 = 1 << 30;
/// The mark of a face that waits for its turn, with its parent's place in the tree in the low bits.
const WAITING: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub struct Domain {
    pub size: u32,
    /// Σ (6 − sides) over its faces.
    pub curvature: i32,
}

/// A face in the spanning tree of a domain. The tree lists parents before their children.
#[derive(Clone, Copy)]
struct TreeNode {
    parent: u32,
    /// Its low link: the earliest ancestor that a cycle through this face or a descendant passes,
    /// or the face itself if there is none.
    low_link: u32,
    /// The faces that stay joined to it from below when the bridges are cut, itself included.
    piece: u32,
}

pub struct Domains {
    neighbours: Neighbours,
    /// For each face its label, once it has had its turn.
    marks: Vec<u32>,
    waiting: Vec<u32>,
    tree: Vec<TreeNode>,
}

impl Domains {
    pub fn new(torus: Torus) -> Self {
        let faces = torus.faces() as usize;
        Self {
            neighbours: Neighbours::new(torus),
            marks: vec![0; faces],
            waiting: vec![0; faces + 1],
            tree: Vec::with_capacity(faces),
        }
    }

    /// Labels the faces and reports each domain in turn. Returns the size of the backbone.
    pub fn label(&mut self, spins: &[u8], mut report: impl FnMut(Domain)) -> u64 {
        assert_eq!(spins.len(), self.marks.len(), "one spin for each face");
        for (mark, &spin) in self.marks.iter_mut().zip(spins) {
            *mark = UNSEEN | u32::from(spin != 0);
        }
        let (mut seed, mut label, mut backbone) = (0, 0, 0);
        while let Some(skipped) = self.marks[seed..].iter().position(|&mark| mark >= UNSEEN) {
            seed += skipped;
            let domain = self.flood(seed as u32, label);
            if domain.size > backbone {
                backbone = backbone.max(self.largest_piece());
            }
            report(domain);
            label += 1;
        }
        backbone.into()
    }

    pub fn labels(&self) -> &[u32] {
        &self.marks
    }

    /// Labels one domain and builds its tree.
    ///
    /// The latest face to wait goes first, so the parent of any waiting face is an ancestor of the
    /// present one, and a link between the two closes a cycle at that parent.
    fn flood(&mut self, seed: u32, label: u32) -> Domain {
        let (marks, waiting) = (&mut self.marks[..], &mut self.waiting[..]);
        let unseen = replace(&mut marks[seed as usize], WAITING);
        let (mut count, mut curvature) = (1, 0);
        waiting[0] = seed;
        self.tree.clear();
        while count > 0 {
            count -= 1;
            let (face, place) = (waiting[count], self.tree.len() as u32);
            let parent = replace(&mut marks[face as usize], label) ^ WAITING;
            let (mut low_link, mut links_back) = (place, 0u32);
            let steps = self.neighbours.around(face as usize);
            curvature += 6 - steps.len() as i32;
            // The flood goes on from the last neighbour. The first is mostly the nearest in memory.
            for neighbour in steps
                .iter()
                .rev()
                .map(|step| step.from(face as usize) as u32)
            {
                let mark = marks[neighbour as usize];
                // The XOR leaves a waiting neighbour's parent. It gives any other mark its highest
                // bit, so that it cannot be the minimum.
                low_link = low_link.min(mark ^ WAITING);
                links_back += u32::from(mark == label);
                let is_new = mark == unseen;
                marks[neighbour as usize] = select_unpredictable(is_new, WAITING | place, mark);
                waiting[count] = neighbour;
                count += usize::from(is_new);
            }
            // One finished neighbour is the parent. A second one met this face while it was
            // waiting, and so closed a cycle through the link to the parent.
            let closed_at = select_unpredictable(links_back > 1, parent, place);
            self.tree.push(TreeNode {
                parent,
                low_link: low_link.min(closed_at),
                piece: 1,
            });
        }
        Domain {
            size: self.tree.len() as u32,
            curvature,
        }
    }

    /// The size of the largest piece that is left when the bridges of the latest tree are cut.
    ///
    /// A bridge is a link to a parent that no cycle passes. Low links find them, as in Tarjan's
    /// method.
    fn largest_piece(&mut self) -> u32 {
        let mut largest = 0;
        for place in (1..self.tree.len()).rev() {
            let node = self.tree[place];
            let is_bridge = node.low_link as usize == place;
            let parent = &mut self.tree[node.parent as usize];
            parent.low_link = parent.low_link.min(node.low_link);
            parent.piece += select_unpredictable(is_bridge, 0, node.piece);
            largest = largest.max(node.piece);
        }
        largest.max(self.tree[0].piece)
    }

    /// The greatest distance from a face within its domain, by breadth-first search. It overwrites
    /// the labels.
    pub fn farthest_from(&mut self, start: u32) -> u64 {
        let (marks, waiting) = (&mut self.marks[..], &mut self.waiting[..]);
        let label = replace(&mut marks[start as usize], WAITING);
        waiting[0] = start;
        let (mut shell, mut distance) = (0..1, 0);
        loop {
            let mut count = shell.end;
            for place in shell.clone() {
                let face = waiting[place] as usize;
                for step in self.neighbours.around(face) {
                    let neighbour = step.from(face) as u32;
                    let mark = replace(&mut marks[neighbour as usize], WAITING);
                    waiting[count] = neighbour;
                    count += usize::from(mark == label);
                }
            }
            if count == shell.end {
                return distance;
            }
            (shell, distance) = (shell.end..count, distance + 1);
        }
    }
}
