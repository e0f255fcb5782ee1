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
    width::{Width, vectorized},
};
use crate::lattice::{FEW_TILES, Place, Tile};

/// What clusters are found for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// Only to paint them.
    Paint,
    /// To paint them, and to have their roots.
    Roots,
    /// All that, and Σ size² and Σ size⁴.
    RootsAndSizes,
    /// Only for Σ size² of the domains between some loops. No triangle has just two bonds then.
    Domains,
}

impl Wanted {
    #[inline(always)]
    fn has_roots(self) -> bool {
        matches!(self, Self::Roots | Self::RootsAndSizes)
    }

    #[inline(always)]
    fn has_sizes(self) -> bool {
        matches!(self, Self::RootsAndSizes | Self::Domains)
    }
}

/// The clusters of the bonds last given to [`Self::find`].
pub struct Clusters<W: Width> {
    width: W,
    /// A bit at the root of each cluster. For [`Wanted::Paint`], at the roots within each tile.
    pub roots: Vec<Tile>,
    /// For each group, the bonds within its tiles.
    inner_bonds: Vec<[TileGroup<W>; 3]>,
    numbering: Numbering,
    labels: Box<Labels<W>>,
    /// Room for the pairs of nodes that the labelling of one group leaves to the forest.
    rim_aliases: Vec<[u32; 2]>,
    borders: Borders,
    forest: Forest,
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
            staged,
        }
    }

    pub fn grow(&mut self, grid: &TileGrid) {
        let tiles = grid.capacity();
        self.roots.resize(tiles, Tile::default());
        self.inner_bonds
            .resize(tiles / W::LANES, [TileGroup::empty(self.width); 3]);
        self.borders.grow(grid);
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
                    .prepare(self.width, grid, wanted == Wanted::RootsAndSizes);
            }
            if wanted != Wanted::Domains {
                bonds.close_across_borders(self.width.simd(), grid);
            }
        });
        if grid.used <= FEW_TILES {
            self.find_tile_by_tile::<SEAMS>(grid, bonds, wanted);
        } else {
            self.find_in_groups::<SEAMS>(grid, bonds, wanted);
        }
    }

    /// Gives every site the bit that `plane` has at the root of its cluster, inverted where
    /// `inverts` holds for the site and the seams on its way to the root.
    #[inline(never)]
    pub fn paint(&self, grid: &TileGrid, plane: &mut [Tile], inverts: impl Fn(Place, u8) -> bool) {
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
                (site, sites.of(root), inverts(site, crossed))
            });
            for_each_ahead(
                merges,
                #[inline(always)]
                |(site, root, is_inverted)| {
                    site.set(plane, root.get(plane) ^ is_inverted);
                },
            );
        });
        self.flood(grid, plane);
    }

    /// Spreads each set bit over its cluster within its tile.
    #[inline(never)]
    fn flood(&self, grid: &TileGrid, plane: &mut [Tile]) {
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
            for (tiles, bonds) in groups.zip(&self.inner_bonds) {
                group.load(width, tiles);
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
            if wanted.has_roots() {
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
            self.label_group(grid, first, wanted);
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
    fn label_group(&mut self, grid: &TileGrid, first: usize, wanted: Wanted) {
        let width = self.width;
        vectorized!(width, {
            self.labels
                .find(width, &self.numbering, &self.inner_bonds[first / W::LANES]);
            let shift = self.borders.shift;
            self.forest
                .clear_piece(first << shift..(first + W::LANES) << shift);
            self.borders.keep_rims(width, grid, first, &self.labels);
            let roots = &mut self.roots[..];
            if wanted != Wanted::Domains {
                let mut group = TileGroup::empty(width);
                self.labels.mark_roots(width, &self.numbering, &mut group);
                group.store(&mut roots[first..]);
                for tile in first..grid.used.min(first + W::LANES) {
                    let sites = load(width.simd(), &grid.shape(tile).sites);
                    roots[tile] = store(load(width.simd(), &roots[tile]) & sites);
                }
            }
            // An alias within a tile is no root. One on the rim is left to the forest.
            let (sites, pairs) = (
                NodeSites::new(&self.numbering, shift),
                &mut self.rim_aliases[..],
            );
            let mut count = 0;
            for (lane, label, least) in self.labels.aliases() {
                let (tile, is_on_rim) = (first + lane, usize::from(label) < self.numbering.rim);
                pairs[count] =
                    [label, least].map(|label| (tile as u32) << shift | u32::from(label));
                count += usize::from(is_on_rim);
                let site = sites.labelled(tile, label);
                site.set(roots, is_on_rim & site.get(roots));
            }
            self.forest.join_all::<false>(&pairs[..count]);
        });
    }
}
