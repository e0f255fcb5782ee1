//! The fixed baseline: the embedding step as one would first write it, with a byte for each spin,
//! a random number for each bond, and union-find for both the loops and the clusters.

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
    /// For the three edges of each site: the other end, and the triangles on the two sides.
    ends: Vec<[u32; 3]>,
    sides: Vec<[[u32; 2]; 3]>,
    spins: Vec<u8>,
    walls: Vec<[Wall; 3]>,
    colours: Vec<Wall>,
    flips: Vec<u8>,
    parent: Vec<u32>,
}

impl Textbook {
    pub fn new(size: u32, n: f64, j: f64) -> Self {
        let site = |x: u32, y: u32| y % size * size + x % size;
        let sites = || itertools::iproduct!(0..size, 0..size);
        let sides = |(y, x)| {
            let (upper, lower) = (2 * site(x, y), 2 * site(x, y) + 1);
            let (above, left) = (2 * site(x, y + size - 1) + 1, 2 * site(x + size - 1, y));
            [[upper, above], [lower, left], [upper, lower]]
        };
        let volume = size.pow(2) as usize;
        Self {
            active_chance: 1.0 / n,
            bond_chance: 1.0 - (-2.0 * j).exp(),
            generator: Xoshiro256PlusPlus::seed_from_u64(1),
            ends: sites()
                .map(|(y, x)| [site(x + 1, y), site(x, y + 1), site(x + 1, y + 1)])
                .collect(),
            sides: sites().map(sides).collect(),
            spins: vec![0; volume],
            walls: vec![[Wall::None; 3]; volume],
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
        for (((&spin, ends), sides), walls) in spins
            .iter()
            .zip(&self.ends)
            .zip(&self.sides)
            .zip(&mut *walls)
        {
            for edge in 0..3 {
                walls[edge] = Wall::None;
                if spin != spins[ends[edge] as usize] {
                    walls[edge] = Wall::Active;
                    length += 1;
                    loops += u32::from(!join(parent, sides[edge][0], sides[edge][1]));
                }
            }
        }
        for (wall, sides) in walls
            .as_flattened_mut()
            .iter_mut()
            .zip(self.sides.as_flattened())
        {
            if *wall != Wall::None {
                let colour = &mut self.colours[find(parent, sides[0]) as usize];
                if *colour == Wall::None {
                    let active = generator.random::<f64>() < self.active_chance;
                    *colour = if active { Wall::Active } else { Wall::Inactive };
                }
                *wall = *colour;
            }
        }

        reset(&mut parent[..spins.len()]);
        for (site, (walls, ends)) in (0..).zip(walls.iter().zip(&self.ends)) {
            for (&wall, &end) in walls.iter().zip(ends) {
                let bonded = match wall {
                    Wall::None => generator.random::<f64>() < self.bond_chance,
                    _ => wall == Wall::Inactive,
                };
                if bonded {
                    join(parent, site, end);
                }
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
