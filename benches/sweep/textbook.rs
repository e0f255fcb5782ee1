//! The fixed baseline: the embedding step as one would first write it, with a byte for each spin,
//! a random number for each bond, and union-find for both the loops and the clusters.

use honeyloop::model::Point;
use itertools::iproduct;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy, PartialEq)]
enum Wall {
    None,
    Active,
    Inactive,
}

pub struct Textbook {
    active_chance: f64,
    bond_chance: f64,
    generator: Xoshiro256PlusPlus,
    /// For each edge, the faces on its two sides and the vertices at its two ends.
    faces: Vec<[u32; 2]>,
    vertices: Vec<[u32; 2]>,
    spins: Vec<u8>,
    walls: Vec<Wall>,
    colours: Vec<Wall>,
    flips: Vec<u8>,
    parent: Vec<u32>,
}

impl Textbook {
    pub fn new(point: Point) -> Self {
        let (torus, cell) = (point.torus(), point.lattice.cell());
        let (size, per_cell) = (i64::from(torus.size), cell.vertices().len());
        let edges =
            iproduct!(0..size, 0..size, 0..per_cell, 0..3).filter_map(|(y, x, vertex, side)| {
                let far = cell.across()[vertex][side];
                let face =
                    |corner: usize| torus.face_at(x, y, cell.vertices()[vertex][corner % 3]).0;
                let first = |dx: i32, dy: i32| {
                    torus.cell_at(x + i64::from(dx), y + i64::from(dy)).0 * per_cell
                };
                let ends = [
                    first(0, 0) + vertex,
                    first(far.dx, far.dy) + far.vertex as usize,
                ];
                let edge = [[face(side), face(side + 1)], ends].map(|pair| pair.map(|k| k as u32));
                ((vertex, side) < (far.vertex as usize, far.side.into()))
                    .then_some((edge[0], edge[1]))
            });
        let (faces, vertices) = edges.unzip();
        let volume = torus.faces() as usize;
        Self {
            active_chance: 1.0 / point.n,
            bond_chance: point.bond_probability(),
            generator: Xoshiro256PlusPlus::seed_from_u64(1),
            faces,
            vertices,
            spins: vec![0; volume],
            walls: vec![Wall::None; 3 * volume],
            colours: vec![Wall::None; 2 * volume],
            flips: vec![0; volume],
            parent: vec![0; 2 * volume],
        }
    }

    /// One step. Returns ℓ and c before it, and M after it.
    pub fn sweep(&mut self) -> (u32, u32, i32) {
        let mut generator = self.generator.clone();
        let (parent, spins, walls) = (
            &mut self.parent[..],
            &mut self.spins[..],
            &mut self.walls[..],
        );
        let (mut length, mut loops, mut magnetisation) = (0, 0, 0);

        reset(parent);
        self.colours.fill(Wall::None);
        for ((faces, ends), wall) in self.faces.iter().zip(&self.vertices).zip(&mut *walls) {
            *wall = Wall::None;
            if spins[faces[0] as usize] != spins[faces[1] as usize] {
                *wall = Wall::Active;
                length += 1;
                loops += u32::from(!join(parent, ends[0], ends[1]));
            }
        }
        for (wall, ends) in walls.iter_mut().zip(&self.vertices) {
            if *wall != Wall::None {
                let colour = &mut self.colours[find(parent, ends[0]) as usize];
                if *colour == Wall::None {
                    let active = generator.random::<f64>() < self.active_chance;
                    *colour = if active { Wall::Active } else { Wall::Inactive };
                }
                *wall = *colour;
            }
        }

        reset(&mut parent[..spins.len()]);
        for (&wall, faces) in walls.iter().zip(&self.faces) {
            let bonded = match wall {
                Wall::None => generator.random::<f64>() < self.bond_chance,
                _ => wall == Wall::Inactive,
            };
            if bonded {
                join(parent, faces[0], faces[1]);
            }
        }
        for (site, spin) in spins.iter_mut().enumerate() {
            let root = find(parent, site as u32) as usize;
            let flip = if root == site {
                u8::from(generator.random::<f64>() < 0.5)
            } else {
                self.flips[root]
            };
            self.flips[site] = flip;
            *spin ^= flip;
            magnetisation += 1 - 2 * i32::from(*spin);
        }
        self.generator = generator;
        (length, loops, magnetisation)
    }
}

fn reset(parent: &mut [u32]) {
    for (node, parent) in parent.iter_mut().enumerate() {
        *parent = node as u32;
    }
}

#[inline(always)]
fn find(parent: &mut [u32], mut node: u32) -> u32 {
    while parent[node as usize] != node {
        let grandparent = parent[parent[node as usize] as usize];
        parent[node as usize] = grandparent;
        node = grandparent;
    }
    node
}

#[inline(always)]
fn join(parent: &mut [u32], a: u32, b: u32) -> bool {
    let (a, b) = (find(parent, a), find(parent, b));
    parent[a.max(b) as usize] = a.min(b);
    a != b
}
