//! The oracle's touched and vacant faces. Each face has its bit at the site that stands for it.

use super::{
    Plain,
    graph::{Graph, for_each_place},
    union_find::UnionFind,
};
use crate::{
    kernel::Randomness,
    lattice::{Place, Tile},
};

impl Plain {
    /// Finds the faces that no wall touches, and counts the others.
    pub(super) fn count_touched(&mut self, replica: usize) -> u32 {
        let (graph, loops) = (&self.graph, &mut self.loops[replica]);
        if self.face_of.is_empty() {
            self.face_of = face_of_each_site(graph);
        }
        let untouched = &mut loops.untouched;
        untouched.resize(graph.site_tiles, Tile::default());
        for &site in &graph.faces {
            graph.sites[site as usize].set(untouched, true);
        }
        for_each_place(&loops.walls, |wall| {
            for site in graph.sites_of[wall.bit()].ends {
                self.face_of[site as usize].set(untouched, false);
            }
        });
        graph.faces.len() as u32 - untouched.iter().map(Tile::count).sum::<u32>()
    }

    /// Draws which of those faces are vacant, adds all their edges to the `bonds`, and counts them.
    pub(super) fn bond_vacancies(&mut self, replica: usize, randomness: &mut Randomness) -> u32 {
        let (graph, vacant) = (&self.graph, &mut self.loops[replica].untouched);
        for tile in vacant.iter_mut() {
            *tile = randomness.stream.select(*tile, randomness.vacant);
        }
        for_each_place(&graph.counted, |edge| {
            let [a, b] = graph.sites_of[edge.bit()]
                .ends
                .map(|site| self.face_of[site as usize]);
            let is_new = (a.get(vacant) | b.get(vacant)) & !edge.get(&self.bonds);
            edge.toggle(&mut self.bonds, is_new);
        });
        vacant.iter().map(Tile::count).sum()
    }
}

fn face_of_each_site(graph: &Graph) -> Vec<Place> {
    let (mut patches, mut faces) = (UnionFind::new(graph.sites.len()), graph.sites.clone());
    for_each_place(&graph.fixed, |edge| {
        patches.join(graph.sites_of[edge.bit()]);
    });
    for &site in &graph.faces {
        faces[patches.find(site).0 as usize] = graph.sites[site as usize];
    }
    (0..faces.len() as u32)
        .map(|site| faces[patches.find(site).0 as usize])
        .collect()
}
