//! The two operations that a sweep is made of: finding clusters, and painting them.

use super::{
    borders::{Borders, MOST_PAIRS},
    edges::Edges,
    forest::{Forest, node_and_seams},
    grid::{Grid, load, store},
    group::Group,
    labels::{Labels, Numbering},
    lone,
    sites::Sites,
    sizes::{Moments, Sizes},
    width::{Width, vectorized},
};
use crate::lattice::{FEW_TILES, Place, Tile};

/// What clusters are found for. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Wanted {
    Paint,
    Roots,
    Sizes,
}

/// The clusters of the bonds last given to [`Self::find`].
pub struct Clusters<W: Width> {
    width: W,
    /// A bit at the root of each cluster. For [`Wanted::Paint`], at the roots within each tile.
    pub roots: Vec<Tile>,
    /// For each group, the bonds within its tiles.
    inner_bonds: Vec<[Group<W>; 3]>,
    numbering: Numbering,
    labels: Box<Labels<W>>,
    borders: Borders,
    forest: Forest,
    sizes: Sizes,
    /// The inner bonds of tiles that are taken one by one, or else one group's faces.
    staged: Edges,
}

impl<W: Width> Clusters<W> {
    pub fn new(width: W, grid: &Grid) -> Self {
        let numbering = Numbering::new(grid.tiling);
        let mut staged = Edges::default();
        staged.resize(W::LANES);
        Self {
            width,
            roots: Vec::new(),
            inner_bonds: Vec::new(),
            labels: Box::new(Labels::new(width)),
            borders: Borders::new::<W>(grid, &numbering),
            numbering,
            forest: Forest::default(),
            sizes: Sizes::new(),
            staged,
        }
    }

    pub fn grow(&mut self, grid: &Grid) {
        let tiles = grid.capacity();
        self.roots.resize(tiles, Tile::default());
        self.inner_bonds
            .resize(tiles / W::LANES, [Group::empty(self.width); 3]);
        self.borders.grow(grid);
        self.forest
            .grow(tiles << self.borders.shift, tiles * MOST_PAIRS);
    }

    /// Finds the clusters, and those that are [`Self::winding`] if `SEAMS`. It may add bonds within them.
    #[inline(never)]
    pub fn find<const SEAMS: bool>(&mut self, grid: &Grid, bonds: &mut Edges, wanted: Wanted) {
        let (shift, with_sizes) = (self.borders.shift, wanted == Wanted::Sizes);
        if with_sizes {
            self.sizes.prepare(grid, W::LANES, shift);
        }
        vectorized!(self.width, {
            bonds.close_across_borders(self.width.simd(), grid)
        });
        if grid.used <= FEW_TILES {
            self.find_tile_by_tile::<SEAMS>(grid, bonds, with_sizes);
        } else {
            self.find_in_groups::<SEAMS>(grid, bonds, wanted);
        }
        if with_sizes {
            vectorized!(self.width, { self.sizes.finish(grid, &self.forest, shift) });
        }
    }

    /// Gives every site the bit that `plane` has at the root of its cluster, inverted where
    /// `inverts` holds for the site and the seams on its way to the root.
    #[inline(never)]
    pub fn paint(&self, grid: &Grid, plane: &mut [Tile], inverts: impl Fn(Place, u8) -> bool) {
        let simd = self.width.simd();
        vectorized!(self.width, {
            for (tile, roots) in plane[..grid.used].iter_mut().zip(&self.roots) {
                *tile = store(load(simd, tile) & load(simd, roots));
            }
            let sites = self.sites();
            // A root was merged after its nodes, if at all, and so has its bit by their turn.
            for &[node, way] in self.forest.merged().iter().rev() {
                let (site, (root, crossed)) = (sites.of(node), node_and_seams(way));
                site.set(plane, sites.of(root).get(plane) ^ inverts(site, crossed));
            }
        });
        self.flood(grid, plane);
    }

    /// Spreads each set bit over its cluster within its tile.
    #[inline(never)]
    fn flood(&self, grid: &Grid, plane: &mut [Tile]) {
        let (width, simd) = (self.width, self.width.simd());
        vectorized!(width, {
            if grid.used <= FEW_TILES {
                for (tile, bits) in plane[..grid.used].iter_mut().enumerate() {
                    *bits = store(lone::flood(simd, load(simd, bits), self.staged.at(tile)));
                }
                return;
            }
            let groups = plane[..grid.used.next_multiple_of(W::LANES)].chunks_exact_mut(W::LANES);
            let mut group = Group::empty(width);
            for (tiles, bonds) in groups.zip(&self.inner_bonds) {
                group.load(width, tiles);
                group.flood(width, bonds, self.numbering.side);
                group.store(tiles);
            }
        });
    }

    /// Each replica's sums over cluster sizes.
    pub fn moments(&self) -> &[Moments] {
        &self.sizes.moments
    }

    /// For cycles that wind around the torus, a site of the cluster and the seams crossed. Every
    /// other cycle is a sum of these.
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
    fn sites(&self) -> Sites<'_> {
        Sites::new(&self.numbering, self.borders.shift)
    }

    /// Takes the nodes of all merges after the first `known` out of `roots`.
    #[inline(always)]
    fn drop_merged_roots(&mut self, known: usize) {
        let sites = Sites::new(&self.numbering, self.borders.shift);
        let roots = &mut self.roots[..];
        for &[node, _] in &self.forest.merged()[known..] {
            sites.of(node).set(roots, false);
        }
    }

    #[inline(never)]
    fn find_tile_by_tile<const SEAMS: bool>(
        &mut self,
        grid: &Grid,
        bonds: &Edges,
        with_sizes: bool,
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
                if with_sizes {
                    let faces = &grid.shape(tile).roles.faces;
                    self.sizes
                        .tally_lone(self.numbering.side, faces, tile, &labels);
                }
            }
            if with_sizes {
                self.sizes.file(self.borders.shift, 0..grid.used);
            }
            for tile in 0..grid.used {
                self.borders
                    .stitch_lone::<SEAMS>(grid, tile, &mut self.forest);
            }
            self.drop_merged_roots(0);
        });
    }

    fn find_in_groups<const SEAMS: bool>(&mut self, grid: &Grid, bonds: &Edges, wanted: Wanted) {
        let (mut unstitched, mut merges) = (0, 0);
        for first in (0..grid.used).step_by(W::LANES) {
            self.take_bonds(grid, bonds, first);
            self.label_group(grid, first);
            if wanted == Wanted::Sizes {
                let tiles = first..grid.used.min(first + W::LANES);
                vectorized!(self.width, {
                    let faces = &mut self.staged.east;
                    faces.fill(Tile::default());
                    for (faces, tile) in faces.iter_mut().zip(tiles.clone()) {
                        *faces = grid.shape(tile).roles.faces;
                    }
                    self.sizes
                        .tally(self.width, &self.numbering, faces, &self.labels);
                    self.sizes.file(self.borders.shift, tiles);
                });
            }
            // A group is stitched as soon as its neighbours are labelled, while they are in the cache.
            let labelled = first + W::LANES;
            let needed =
                |first: usize| grid.used.min(first + W::LANES + grid.tiling.per_side() + 1);
            while unstitched < grid.used && needed(unstitched) <= labelled {
                vectorized!(self.width, {
                    self.borders
                        .stitch::<W, SEAMS>(self.width, grid, unstitched, &mut self.forest);
                    if wanted >= Wanted::Roots {
                        self.drop_merged_roots(merges);
                    }
                });
                (unstitched, merges) = (unstitched + W::LANES, self.forest.merged().len());
            }
        }
    }

    /// Splits one group's bonds into those within tiles and those between them.
    #[inline(never)]
    fn take_bonds(&mut self, grid: &Grid, bonds: &Edges, first: usize) {
        let width = self.width;
        vectorized!(width, {
            let groups = &mut self.inner_bonds[first / W::LANES];
            for (group, tiles) in groups.iter_mut().zip(bonds.planes()) {
                group.load(width, &tiles[first..]);
            }
            self.borders.note_leaving(width, grid, first, groups);
            Group::close_triangles(width, groups, self.numbering.side);
            Group::cut(width, grid, first, groups);
        });
    }

    #[inline(never)]
    fn label_group(&mut self, grid: &Grid, first: usize) {
        let width = self.width;
        vectorized!(width, {
            self.labels
                .find(width, &self.numbering, &self.inner_bonds[first / W::LANES]);
            let shift = self.borders.shift;
            self.forest
                .clear_piece(first << shift..(first + W::LANES) << shift);
            self.borders.keep_rims(width, grid, first, &self.labels);
            let mut roots = Group::empty(width);
            self.labels.mark_roots(width, &self.numbering, &mut roots);
            roots.store(&mut self.roots[first..]);
            for tile in first..grid.used.min(first + W::LANES) {
                let sites = load(width.simd(), &grid.shape(tile).sites);
                self.roots[tile] = store(load(width.simd(), &self.roots[tile]) & sites);
            }
            for (lane, label, least) in self.labels.aliases() {
                let tile = first + lane;
                if usize::from(label) < self.numbering.rim {
                    let base = (tile as u32) << shift;
                    self.forest
                        .join_all::<false>([[base | u32::from(label), base | u32::from(least)]]);
                } else {
                    let site = Sites::new(&self.numbering, shift).labelled(tile, label);
                    site.set(&mut self.roots, false);
                }
            }
        });
    }
}
