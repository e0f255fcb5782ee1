//! The sums of powers of the cluster sizes, for the observables beyond the basic ones.
//!
//! The sums are first taken within each tile, as if no cluster left it. Each merge of two clusters
//! in the forest then corrects them.

use fearless_simd::prelude::*;

use super::{
    ahead::for_each_ahead,
    forest::node_and_seams,
    grid::TileGrid,
    group::TileGroup,
    labels::{Labels, Numbering, Square},
    marks::{Marks, mark},
    width::{MOST_LANES, Width, unrolled},
};
use crate::lattice::Tile;

const SIDE: usize = Tile::SIDE;

/// Σ size² and Σ size⁴ over some clusters.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub squares: u64,
    pub fourths: u128,
    /// The merges in the forest, each of which has left one cluster fewer.
    pub merges: u32,
}

impl Moments {
    #[inline(always)]
    fn add_cluster(&mut self, size: u32) {
        let square = u64::from(size).pow(2);
        self.squares += square;
        self.fourths += u128::from(square).pow(2);
    }
}

pub struct ClusterSizes<W: Width> {
    /// A node of the forest is `tile << shift | label`.
    shift: u32,
    /// Whether Σ size⁴ and the merges are wanted. If not, they mean nothing.
    with_fourths: bool,
    /// For each group, the sites that count as faces, but for the first site of each tile. Without
    /// that one, every count fits a byte.
    faces: Vec<TileGroup<W>>,
    /// For each site of one group, the faces that have its number as their label.
    tally: Box<Square<W::ByteLanes>>,
    /// The count that each site could not hand on.
    counts: Box<Square<W::ByteLanes>>,
    /// The sites with such a count whose label is not their own number.
    stuck_marks: Marks,
    /// The size of each node of the forest, at its [`Self::index`].
    nodes: Vec<u32>,
    /// The share of each tile in its replica's sums.
    moments: Vec<Moments>,
}

impl<W: Width> ClusterSizes<W> {
    pub fn new(width: W, shift: u32) -> Self {
        Self {
            shift,
            with_fourths: false,
            faces: Vec::new(),
            tally: Box::new([[width.bytes(0); SIDE]; SIDE]),
            counts: Box::new([[width.bytes(0); SIDE]; SIDE]),
            stuck_marks: Marks::new::<W>(Tile::BITS),
            nodes: Vec::new(),
            moments: Vec::new(),
        }
    }

    /// Starts a count. Memory is taken only now, since most runs never ask for sizes.
    #[inline(always)]
    pub fn prepare(&mut self, width: W, grid: &TileGrid, with_fourths: bool) {
        self.with_fourths = with_fourths;
        self.nodes.resize(grid.capacity() << self.shift, 0);
        self.moments.resize(grid.capacity(), Moments::default());
        for group in self.faces.len()..grid.capacity() / W::LANES {
            let mut tiles = [Tile::default(); MOST_LANES];
            for (lane, tile) in tiles[..W::LANES].iter_mut().enumerate() {
                *tile = grid.shape(group * W::LANES + lane).roles.faces;
                tile.0[0] &= !1;
            }
            self.faces.push(TileGroup::empty(width));
            self.faces[group].load(width, &tiles);
        }
    }

    /// Where a node's size is kept. The same label of all tiles in a group lies side by side.
    #[inline(always)]
    fn index(shift: u32, tile: usize, label: usize) -> usize {
        ((tile / W::LANES) << shift | label) * W::LANES + tile % W::LANES
    }

    /// Counts the faces with each label in the group that starts at tile `first`.
    ///
    /// From the last site to the first, each hands its count to an earlier neighbour that has the
    /// same label, in all lanes at once. Most counts so reach the site that their label is the
    /// number of. Only those that get stuck elsewhere are added one by one.
    #[inline(always)]
    pub fn tally(&mut self, width: W, numbering: &Numbering, first: usize, labels: &Labels<W>) {
        let (side, none) = (numbering.side.min(SIDE), width.bytes(0));
        let (faces, tally) = (&self.faces[first / W::LANES], &mut *self.tally);
        let (counts, marks) = (&mut *self.counts, self.stuck_marks.of::<W>(0, Tile::BITS));
        // What the sites of a row have been handed by the row below.
        let mut from_below = [none; SIDE];
        for y in (0..side).rev() {
            let (row, above) = (&labels.labels[y], &labels.labels[y.saturating_sub(1)]);
            let face_bits = faces.row_bytes(y);
            let marks = &mut marks[y * SIDE * W::LANES / 8..][..SIDE * W::LANES / 8];
            let (mut to_west, mut to_north_west) = (none, none);
            unrolled!(step in 0..SIDE, {
                let x = SIDE - 1 - step;
                if x < side {
                    let face = (face_bits[x / 8] & 1 << (x % 8)).min(width.bytes(1));
                    let mut count = from_below[x] + face + to_west;
                    from_below[x] = to_north_west;
                    if y > 0 {
                        from_below[x] += take_if_equal(width, &mut count, [row[x], above[x]]);
                    }
                    if x > 0 {
                        to_west = take_if_equal(width, &mut count, [row[x], row[x - 1]]);
                    }
                    if x > 0 && y > 0 {
                        to_north_west = take_if_equal(width, &mut count, [row[x], above[x - 1]]);
                    }
                    let number = width.bytes(numbering.number[y][x]);
                    tally[y][x] = take_if_equal(width, &mut count, [row[x], number]);
                    counts[y][x] = count;
                    mark::<W>(marks, x, count);
                }
            });
        }
        let tally = tally.as_flattened_mut();
        let site_of = |label: u8| usize::from(numbering.bit[usize::from(label)]);
        let stuck = self
            .stuck_marks
            .list_sparse(width, side * SIDE)
            .iter()
            .map(|&index| {
                let (site, lane) = (index as usize / W::LANES, index as usize % W::LANES);
                let (y, x) = (site / SIDE % SIDE, site % SIDE);
                (site_of(labels.labels[y][x][lane]), lane, counts[y][x][lane])
            });
        for_each_ahead(stuck, |(home, lane, count)| {
            tally[home][lane] += count;
        });
        for (lane, label, least) in labels.aliases() {
            // Labels on the rim are merged in the forest, like those of different tiles.
            if usize::from(label) >= numbering.rim {
                let count = std::mem::take(&mut tally[site_of(label)][lane]);
                tally[site_of(least)][lane] += count;
            }
        }
    }

    /// Takes the nodes' sizes and each tile's sums from the tally.
    #[inline(always)]
    pub fn sum_tally(&mut self, width: W, grid: &TileGrid, numbering: &Numbering, first: usize) {
        let nodes = &mut self.nodes[first << self.shift..][..numbering.rim * W::LANES];
        let tally = self.tally.as_flattened();
        for (nodes, &site) in nodes.chunks_exact_mut(W::LANES).zip(&numbering.bit) {
            let (front, back) = tally[usize::from(site)].interleave(width.bytes(0));
            for (half, nodes) in [front, back]
                .iter()
                .zip(nodes.chunks_exact_mut(W::LANES / 2))
            {
                let (front, back) = W::RowLanes::from_bytes(*half).interleave(width.rows(0));
                let (front_nodes, back_nodes) = nodes.split_at_mut(W::LANES / 4);
                front.bitcast::<W::WordLanes>().store_slice(front_nodes);
                back.bitcast::<W::WordLanes>().store_slice(back_nodes);
            }
        }
        // Label 0 is left to the end, since it still lacks the first site. The other labels have
        // at most 255 faces together, so these sums cannot overflow.
        // Lane k has its sums in `squares[k % 2][k / 2]` and `fourths[k % 4][k / 4]`.
        let mut squares = [width.rows(0); 2];
        let mut fourths = [W::WordLanes::splat(width.simd(), 0); 4];
        for &counts in &tally[1..numbering.side * SIDE] {
            let counts = W::RowLanes::from_bytes(counts);
            for (k, sizes) in [counts & 0xff, counts >> 8].into_iter().enumerate() {
                let square = sizes * sizes;
                squares[k] += square;
                if self.with_fourths {
                    let both: W::WordLanes = square.bitcast();
                    let (low, high) = (both & 0xffff, both >> 16);
                    fourths[k] += low * low;
                    fourths[k + 2] += high * high;
                }
            }
        }
        let moments = &mut self.moments[first..];
        for (lane, tile) in (first..grid.used.min(first + W::LANES)).enumerate() {
            nodes[lane] += u32::from(grid.shape(tile).roles.faces.0[0] & 1);
            moments[lane] = Moments {
                squares: squares[lane % 2][lane / 2].into(),
                fourths: fourths[lane % 4][lane / 4].into(),
                merges: 0,
            };
            moments[lane].add_cluster(nodes[lane]);
        }
    }

    /// Does the work of [`Self::tally`] and [`Self::sum_tally`] for one tile, site by site.
    #[inline(always)]
    pub fn count_lone(
        &mut self,
        grid: &TileGrid,
        numbering: &Numbering,
        tile: usize,
        labels: &Square<u8>,
    ) {
        let mut sizes = [0u16; Tile::BITS];
        let faces = grid.shape(tile).roles.faces.0;
        for (row, faces) in labels[..numbering.side].iter().zip(faces) {
            for (x, &label) in row[..numbering.side].iter().enumerate() {
                sizes[usize::from(label)] += faces >> x & 1;
            }
        }
        for (label, &size) in sizes[..numbering.rim].iter().enumerate() {
            self.nodes[Self::index(self.shift, tile, label)] = size.into();
        }
        // As above, only label 0 can have all 256 faces.
        let (mut squares, mut fourths) = (0u32, 0u32);
        for &size in &sizes[1..] {
            let square = u32::from(size.wrapping_mul(size));
            squares = squares.wrapping_add(square);
            fourths = fourths.wrapping_add(square * square);
        }
        self.moments[tile] = Moments {
            squares: squares.into(),
            fourths: fourths.into(),
            merges: 0,
        };
        self.moments[tile].add_cluster(sizes[0].into());
    }

    /// Corrects the sums for merges of the forest, which must come in the order they were made in.
    #[inline(always)]
    pub fn apply_merges(&mut self, merged: &[[u32; 2]]) {
        let (shift, nodes, moments) = (self.shift, &mut self.nodes[..], &mut self.moments[..]);
        let index = |node: u32| {
            let label = node & ((1 << shift) - 1);
            Self::index(shift, (node >> shift) as usize, label as usize)
        };
        let with_fourths = self.with_fourths;
        let merges = merged
            .iter()
            .map(|&[node, way]| (node >> shift, index(node), index(node_and_seams(way).0)));
        for_each_ahead(
            merges,
            #[inline(always)]
            |(tile, node, root)| {
                let (a, b) = (u64::from(nodes[node]), u64::from(nodes[root]));
                nodes[root] = (a + b) as u32;
                // These are (a + b)² − a² − b² and (a + b)⁴ − a⁴ − b⁴.
                let moments = &mut moments[tile as usize];
                moments.squares += 2 * a * b;
                if with_fourths {
                    moments.merges += 1;
                    moments.fourths +=
                        u128::from(2 * a * b) * u128::from(2 * (a * a + b * b) + 3 * a * b);
                }
            },
        );
    }

    /// The sums over the clusters of one replica.
    #[inline(always)]
    pub fn moments(&self, grid: &TileGrid, replica: usize) -> Moments {
        let mut total = Moments::default();
        for share in &self.moments[grid.tiles_of(replica)] {
            total.squares += share.squares;
            total.fourths += share.fourths;
            total.merges += share.merges;
        }
        total
    }
}

/// Takes the count out of those lanes in which the two labels are equal, and returns what it took.
#[inline(always)]
fn take_if_equal<W: Width>(
    width: W,
    count: &mut W::ByteLanes,
    labels: [W::ByteLanes; 2],
) -> W::ByteLanes {
    let taken = labels[0].simd_eq(labels[1]).select(*count, width.bytes(0));
    *count -= taken;
    taken
}
