//! The two operations that a sweep is made of: finding clusters, and painting them.

use super::{
    borders::{Borders, Rim},
    edges::Edges,
    forest::Forest,
    grid::{Grid, load, store},
    group::Group,
    labels::{Labels, Numbering},
    lone,
    sites::{Plane, Sites},
    sizes::{Moments, Sizes},
    width::{Width, vectorized},
};
use crate::lattice::{FEW_TILES, Tile};

/// The clusters of the bonds last given to [`Self::find`].
pub struct Clusters<W: Width> {
    width: W,
    /// A bit at the root of each cluster.
    pub roots: Vec<Tile>,
    /// For each group, the bonds within its tiles.
    inner_bonds: Vec<[Group<W>; 3]>,
    numbering: Numbering,
    labels: Box<Labels<W>>,
    borders: Borders,
    forest: Forest,
    sizes: Sizes,
    /// One group's inner bonds before they are turned on their side.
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
            sizes: Sizes::default(),
            staged,
        }
    }

    pub fn grow(&mut self, tiles: usize) {
        self.roots.resize(tiles, Tile::default());
        self.inner_bonds
            .resize(tiles / W::LANES, [Group::empty(self.width); 3]);
        self.borders.grow(tiles);
        self.forest.grow(tiles << self.borders.shift);
    }

    /// Finds the clusters, and their [`Self::moments`] if `with_sizes`.
    #[inline(never)]
    pub fn find(&mut self, grid: &Grid, bonds: &Edges, with_sizes: bool) {
        let shift = self.borders.shift;
        if with_sizes {
            self.sizes.prepare(grid, W::LANES, shift);
        }
        if grid.used <= FEW_TILES {
            self.find_tile_by_tile(grid, bonds, with_sizes);
        } else {
            self.find_in_groups(grid, bonds, with_sizes);
        }
        if with_sizes {
            vectorized!(self.width, { self.sizes.finish(grid, &self.forest, shift) });
        }
    }

    /// Gives every site the bit that `plane` has at the root of its cluster.
    #[inline(never)]
    pub fn paint(&mut self, grid: &Grid, plane: &mut [Tile]) {
        let (width, simd) = (self.width, self.width.simd());
        vectorized!(width, {
            for (tile, roots) in plane[..grid.used].iter_mut().zip(&self.roots) {
                *tile = store(load(simd, tile) & load(simd, roots));
            }
            let (sites, mut bits) = (self.sites(), Plane::of(plane));
            // A root was merged after its nodes, if at all, and so has its bit by their turn.
            for &[node, root] in self.forest.merged().iter().rev() {
                bits.add(sites.of(node), bits.get(sites.of(root)));
            }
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

    /// A number for the cluster at a position on a tile's rim. The numbers rise with the
    /// precedence of the roots.
    #[inline(always)]
    pub fn cluster_at(&self, rim: Rim, position: usize, tile: usize) -> u32 {
        self.forest.root(self.borders.node(rim, position, tile))
    }

    /// One more than the largest number that [`Self::cluster_at`] can give.
    pub fn numbers(&self) -> usize {
        self.roots.len() << self.borders.shift
    }

    /// The sites that those numbers stand for.
    #[inline(always)]
    pub fn sites(&self) -> Sites<'_> {
        Sites::new(&self.numbering, self.borders.shift)
    }

    /// Takes the nodes of all merges after the first `known` out of `roots`.
    #[inline(always)]
    fn drop_merged_roots(&mut self, known: usize) {
        let sites = Sites::new(&self.numbering, self.borders.shift);
        let mut roots = Plane::of(&mut self.roots);
        for &[node, _] in &self.forest.merged()[known..] {
            roots.clear(sites.of(node));
        }
    }

    #[inline(never)]
    fn find_tile_by_tile(&mut self, grid: &Grid, bonds: &Edges, with_sizes: bool) {
        let simd = self.width.simd();
        vectorized!(self.width, {
            self.forest.clear_piece(0..grid.used << self.borders.shift);
            for tile in 0..grid.used {
                self.staged
                    .set(tile, self.borders.cut(simd, grid, tile, bonds.at(tile)));
                let (labels, roots) = lone::label(simd, &self.numbering, self.staged.at(tile));
                self.roots[tile] = store(load(simd, &roots) & load(simd, &grid.shape(tile).sites));
                self.borders.keep_lone_rims(grid, tile, &labels);
                if with_sizes {
                    self.sizes.tally_lone(self.numbering.side, tile, &labels);
                }
            }
            if with_sizes {
                self.sizes.file(grid, self.borders.shift, 0..grid.used);
            }
            for tile in 0..grid.used {
                self.borders.stitch_lone(grid, tile, &mut self.forest);
            }
            self.drop_merged_roots(0);
        });
    }

    fn find_in_groups(&mut self, grid: &Grid, bonds: &Edges, with_sizes: bool) {
        let (mut unstitched, mut merges) = (0, 0);
        for first in (0..grid.used).step_by(W::LANES) {
            self.take_bonds(grid, bonds, first);
            self.label_group(grid, first);
            if with_sizes {
                let tiles = first..grid.used.min(first + W::LANES);
                vectorized!(self.width, {
                    self.sizes.tally(&self.numbering, tiles.len(), &self.labels);
                    self.sizes.file(grid, self.borders.shift, tiles);
                });
            }
            // A group is stitched as soon as its neighbours are labelled, while they are in the cache.
            let labelled = first + W::LANES;
            let needed =
                |first: usize| grid.used.min(first + W::LANES + grid.tiling.per_side() + 1);
            while unstitched < grid.used && needed(unstitched) <= labelled {
                vectorized!(self.width, {
                    self.borders
                        .stitch(self.width, grid, unstitched, &mut self.forest);
                    self.drop_merged_roots(merges);
                });
                (unstitched, merges) = (unstitched + W::LANES, self.forest.merged().len());
            }
        }
    }

    /// Splits one group's bonds into those within tiles and those between them.
    #[inline(never)]
    fn take_bonds(&mut self, grid: &Grid, bonds: &Edges, first: usize) {
        let (width, simd) = (self.width, self.width.simd());
        vectorized!(width, {
            for (lane, tile) in (first..first + W::LANES).enumerate() {
                if tile < grid.used {
                    self.staged
                        .set(lane, self.borders.cut(simd, grid, tile, bonds.at(tile)));
                } else {
                    self.staged.set(lane, [load(simd, &Tile::default()); 3]);
                    self.borders.cut_unused(tile);
                }
            }
            let groups = &mut self.inner_bonds[first / W::LANES];
            for (group, tiles) in groups.iter_mut().zip(self.staged.planes()) {
                group.load(width, tiles);
            }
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
                        .join_all(&[[base | u32::from(label), base | u32::from(least)]]);
                } else {
                    let site = Sites::new(&self.numbering, shift).labelled(tile, label);
                    Plane::of(&mut self.roots).clear(site);
                }
            }
        });
    }
}
