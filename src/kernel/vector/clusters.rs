//! The two operations that a sweep is made of: finding clusters, and painting them.

use super::{
    ahead::for_each_ahead,
    borders::{Borders, MOST_PAIRS},
    edges::Edges,
    forest::{Forest, node_and_seams},
    grid::{TileGrid, load, store},
    group::TileGroup,
    labels::{Labels, Numbering},
    lone,
    sites::NodeSites,
    sizes::{ClusterSizes, Moments},
    tori::{self, WholeTori},
    width::{Width, vectorized},
};
use crate::lattice::{FEW_TILES, Place, Tile, changes_sign};

/// What clusters are found for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// Only to paint them.
    Paint,
    /// To paint them, and to have their roots.
    Roots,
    /// As `Roots`, and to have [`Clusters::winding_roots`].
    WindingRoots,
    /// To paint them, and for their number, Σ size² and Σ size⁴.
    Moments,
    /// Only for Σ size² of the domains between some loops. No triangle has just two bonds then.
    Domains,
}

impl Wanted {
    #[inline(always)]
    fn has_sizes(self) -> bool {
        matches!(self, Self::Moments | Self::Domains)
    }
}

/// The clusters of the bonds last given to [`Self::find`].
pub struct Clusters<W: Width> {
    width: W,
    /// A bit at the root of each cluster. If they are not wanted, at the root of each
    /// piece that a cluster has within a tile.
    pub roots: Vec<Tile>,
    /// For each group, the bonds within its tiles.
    inner_bonds: Vec<[TileGroup<W>; 3]>,
    numbering: Numbering,
    labels: Box<Labels<W>>,
    /// Room for the pairs of nodes that the labelling of one group leaves to the forest.
    rim_aliases: Vec<[u32; 2]>,
    borders: Borders,
    forest: Forest,
    tori: WholeTori<W>,
    /// Whether the clusters were joined by `tori`. The forest then only lists the cycles.
    is_joined_in_lanes: bool,
    sizes: ClusterSizes<W>,
    /// The inner bonds of tiles that are taken one by one.
    staged: Edges,
}

impl<W: Width> Clusters<W> {
    pub fn new(width: W, grid: &TileGrid) -> Self {
        let numbering = Numbering::new(grid.tiling);
        let mut staged = Edges::default();
        staged.resize(FEW_TILES);
        let borders = Borders::new::<W>(grid, &numbering);
        Self {
            width,
            roots: Vec::new(),
            inner_bonds: Vec::new(),
            labels: Box::new(Labels::new(width)),
            sizes: ClusterSizes::new(width, borders.shift),
            borders,
            rim_aliases: vec![[0; 2]; numbering.rim * W::LANES + 1],
            numbering,
            forest: Forest::default(),
            tori: WholeTori::new(),
            is_joined_in_lanes: false,
            staged,
        }
    }

    pub fn grow(&mut self, grid: &TileGrid) {
        let tiles = grid.capacity();
        self.roots.resize(tiles, Tile::default());
        self.inner_bonds
            .resize(tiles / W::LANES, [TileGroup::empty(self.width); 3]);
        self.borders.grow(grid);
        if grid.tiling.tiles() == 1 {
            self.tori.grow(self.width, tiles / W::LANES);
        }
        self.forest
            .grow(tiles << self.borders.shift, tiles * MOST_PAIRS);
    }

    /// Finds the clusters, and those that are [`Self::winding`] if `SEAMS`. It may add bonds within
    /// them.
    #[inline(never)]
    pub fn find<const SEAMS: bool>(&mut self, grid: &TileGrid, bonds: &mut Edges, wanted: Wanted) {
        vectorized!(self.width, {
            if wanted.has_sizes() {
                self.sizes
                    .prepare(self.width, grid, wanted == Wanted::Moments);
            }
            if wanted != Wanted::Domains {
                bonds.close_across_borders(self.width.simd(), grid);
            }
        });
        self.is_joined_in_lanes = grid.tiling.tiles() == 1
            && grid.used > FEW_TILES
            && matches!(wanted, Wanted::Paint | Wanted::Roots);
        if self.is_joined_in_lanes {
            self.find_in_lanes(grid, bonds, wanted);
        } else if grid.used <= FEW_TILES {
            self.find_tile_by_tile::<SEAMS>(grid, bonds, wanted);
        } else {
            self.find_in_groups::<SEAMS>(grid, bonds, wanted);
        }
    }

    /// Gives every site the bit that `plane` has at the root of its cluster.
    ///
    /// With `changes` of each replica's seams, it inverts the bit where those change the sign along
    /// the way to the root.
    #[inline(never)]
    pub fn paint(&self, grid: &TileGrid, plane: &mut [Tile], changes: Option<&[u8]>) {
        let simd = self.width.simd();
        vectorized!(self.width, {
            for (tile, roots) in plane[..grid.used].iter_mut().zip(&self.roots) {
                *tile = store(load(simd, tile) & load(simd, roots));
            }
            let sites = self.sites();
            // Each merged node copies the bit of the root that it was put under. Going backward in
            // time, that one has its final bit already.
            let merges = self.forest.merged().iter().rev().map(|&[node, way]| {
                let (site, (root, crossed)) = (sites.of(node), node_and_seams(way));
                let is_inverted = changes.is_some_and(|changes| {
                    changes_sign(changes[grid.replica_of(site.tile())], crossed)
                });
                (site, sites.of(root), is_inverted)
            });
            for_each_ahead(
                merges,
                #[inline(always)]
                |(site, root, is_inverted)| {
                    site.set(plane, root.get(plane) ^ is_inverted);
                },
            );
        });
        self.flood(grid, plane, changes);
    }

    /// Spreads each set bit over its cluster within its tile.
    #[inline(never)]
    fn flood(&self, grid: &TileGrid, plane: &mut [Tile], changes: Option<&[u8]>) {
        let (width, simd) = (self.width, self.width.simd());
        vectorized!(width, {
            if grid.used <= FEW_TILES {
                for (tile, bits) in plane[..grid.used].iter_mut().enumerate() {
                    *bits = store(lone::flood(simd, load(simd, bits), self.staged.at(tile)));
                }
                return;
            }
            let groups = plane[..grid.used.next_multiple_of(W::LANES)].chunks_exact_mut(W::LANES);
            let mut group = TileGroup::empty(width);
            for (index, (tiles, bonds)) in groups.zip(&self.inner_bonds).enumerate() {
                group.load(width, tiles);
                if self.is_joined_in_lanes {
                    let changes = match changes {
                        Some(changes) => width.load(changes, index * W::LANES),
                        None => width.bytes(0),
                    };
                    self.tori
                        .paint(width, &self.numbering, index, changes, &mut group);
                }
                group.flood(width, bonds, self.numbering.side);
                group.store(tiles);
            }
        });
    }

    /// One replica's sums over cluster sizes.
    #[inline(always)]
    pub fn moments(&self, grid: &TileGrid, replica: usize) -> Moments {
        self.sizes.moments(grid, replica)
    }

    /// Some cycles of bonds that wind around the torus, each as a site of its cluster and the seams
    /// that it crosses. Any cycle in a cluster crosses a sum, modulo 2, of that cluster's entries.
    #[inline(always)]
    pub fn winding(&self) -> impl Iterator<Item = (Place, u8)> {
        let cycles = self.forest.winding().iter().map(|&way| node_and_seams(way));
        cycles.map(|(node, crossed)| (self.sites().of(node), crossed))
    }

    /// The root of each of those cycles. It may come up more than once, even for a loop.
    #[inline(always)]
    pub fn winding_roots(&self) -> impl Iterator<Item = Place> {
        let root = |&way: &u32| self.forest.root(node_and_seams(way).0);
        let roots = self.forest.winding().iter().map(root);
        roots.map(|node| self.sites().of(node))
    }

    #[inline(always)]
    fn sites(&self) -> NodeSites<'_> {
        NodeSites::new(&self.numbering, self.borders.shift)
    }

    /// Brings the roots and the sizes up to date with all merges after the first `known`.
    #[inline(never)]
    fn note_merges(&mut self, known: usize, wanted: Wanted) {
        let sites = NodeSites::new(&self.numbering, self.borders.shift);
        let (roots, merged) = (&mut self.roots[..], &self.forest.merged()[known..]);
        vectorized!(self.width, {
            if matches!(wanted, Wanted::Roots | Wanted::WindingRoots) {
                let merged_sites = merged.iter().map(|&[node, _]| sites.of(node));
                for_each_ahead(merged_sites, |site| site.set(roots, false));
            }
            if wanted.has_sizes() {
                self.sizes.apply_merges(merged);
            }
        });
    }

    #[inline(never)]
    fn find_tile_by_tile<const SEAMS: bool>(
        &mut self,
        grid: &TileGrid,
        bonds: &Edges,
        wanted: Wanted,
    ) {
        let simd = self.width.simd();
        vectorized!(self.width, {
            self.forest.clear_piece(0..grid.used << self.borders.shift);
            for tile in 0..grid.used {
                let inner = self.borders.cut(simd, grid, tile, bonds.at(tile));
                self.staged.set(tile, lone::close_triangles(inner));
                let (labels, roots) = lone::label(simd, &self.numbering, self.staged.at(tile));
                self.roots[tile] = store(load(simd, &roots) & load(simd, &grid.shape(tile).sites));
                self.borders.keep_lone_rims(grid, tile, &labels);
                if wanted.has_sizes() {
                    self.sizes.count_lone(grid, &self.numbering, tile, &labels);
                }
            }
            for tile in 0..grid.used {
                self.borders
                    .stitch_lone::<SEAMS>(grid, tile, &mut self.forest);
            }
        });
        self.note_merges(0, wanted);
    }

    fn find_in_groups<const SEAMS: bool>(
        &mut self,
        grid: &TileGrid,
        bonds: &Edges,
        wanted: Wanted,
    ) {
        let (mut unstitched, mut merges) = (0, 0);
        for first in (0..grid.used).step_by(W::LANES) {
            self.take_bonds(grid, bonds, first, wanted);
            self.label_group(first);
            self.keep_rims(grid, first);
            if wanted != Wanted::Domains {
                self.mark_roots(grid, first);
            }
            if wanted.has_sizes() {
                vectorized!(self.width, {
                    self.sizes
                        .tally(self.width, &self.numbering, first, &self.labels);
                    self.sizes
                        .sum_tally(self.width, grid, &self.numbering, first);
                });
            }
            // A group is stitched to its eastern and southern neighbours as soon as those are
            // labelled, while all are in the cache. They lie at most a row of tiles and one tile
            // ahead.
            let labelled = first + W::LANES;
            let needed =
                |first: usize| grid.used.min(first + W::LANES + grid.tiling.per_side() + 1);
            while unstitched < grid.used && needed(unstitched) <= labelled {
                vectorized!(self.width, {
                    self.borders
                        .stitch::<W, SEAMS>(self.width, grid, unstitched, &mut self.forest);
                });
                self.note_merges(merges, wanted);
                (unstitched, merges) = (unstitched + W::LANES, self.forest.merged().len());
            }
        }
    }

    /// Finds the clusters of tiles that are each a whole torus.
    #[inline(never)]
    fn find_in_lanes(&mut self, grid: &TileGrid, bonds: &Edges, wanted: Wanted) {
        let width = self.width;
        self.forest.clear();
        for first in (0..grid.used).step_by(W::LANES) {
            self.take_bonds(grid, bonds, first, wanted);
            self.label_group(first);
            vectorized!(width, {
                let (group, leaving) = (first / W::LANES, self.borders.leaving(width, first));
                let cycles =
                    self.tori
                        .join(width, &self.numbering, group, &leaving, &mut self.labels);
                tori::note_cycles(&mut self.forest, first, self.borders.shift, cycles);
            });
            self.mark_roots(grid, first);
        }
    }

    /// Splits one group's bonds into those within tiles and those between them.
    #[inline(never)]
    fn take_bonds(&mut self, grid: &TileGrid, bonds: &Edges, first: usize, wanted: Wanted) {
        let width = self.width;
        vectorized!(width, {
            let groups = &mut self.inner_bonds[first / W::LANES];
            for (group, tiles) in groups.iter_mut().zip(bonds.planes()) {
                group.load(width, &tiles[first..]);
            }
            self.borders.note_leaving(width, grid, first, groups);
            if wanted != Wanted::Domains {
                TileGroup::close_triangles(width, groups, self.numbering.side);
            }
            TileGroup::cut(width, grid, first, groups);
        });
    }

    #[inline(never)]
    fn label_group(&mut self, first: usize) {
        let bonds = &self.inner_bonds[first / W::LANES];
        vectorized!(self.width, {
            self.labels.find(self.width, &self.numbering, bonds)
        });
    }

    /// Makes the labels on the rims of one group nodes of the forest, and joins their aliases.
    #[inline(never)]
    fn keep_rims(&mut self, grid: &TileGrid, first: usize) {
        let (width, shift) = (self.width, self.borders.shift);
        vectorized!(width, {
            self.forest
                .clear_piece(first << shift..(first + W::LANES) << shift);
            self.borders.keep_rims(width, grid, first, &self.labels);
            let (pairs, mut count) = (&mut self.rim_aliases[..], 0);
            for (lane, label, least) in self.labels.aliases() {
                let base = ((first + lane) as u32) << shift;
                pairs[count] = [base | u32::from(label), base | u32::from(least)];
                count += usize::from(usize::from(label) < self.numbering.rim);
            }
            self.forest.join_all::<false>(&pairs[..count]);
        });
    }

    /// Sets the `roots` of one group from its labels.
    #[inline(never)]
    fn mark_roots(&mut self, grid: &TileGrid, first: usize) {
        let (width, roots) = (self.width, &mut self.roots[..]);
        vectorized!(width, {
            let mut group = TileGroup::empty(width);
            self.labels.mark_roots(width, &self.numbering, &mut group);
            group.store(&mut roots[first..]);
            let tiles = first..grid.used.min(first + W::LANES);
            for (roots, tile) in roots[first..].iter_mut().zip(tiles) {
                let sites = load(width.simd(), &grid.shape(tile).sites);
                *roots = store(load(width.simd(), roots) & sites);
            }
            // An alias is no root. But one that the forest merges counts as one until then, like
            // every other node.
            let sites = NodeSites::new(&self.numbering, self.borders.shift);
            let nodes = if self.is_joined_in_lanes {
                0
            } else {
                self.numbering.rim
            };
            for (lane, label, _) in self.labels.aliases() {
                let site = sites.labelled(first + lane, label);
                site.set(roots, usize::from(label) < nodes);
            }
        });
    }
}
