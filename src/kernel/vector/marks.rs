//! Lists the few lanes of many vectors that need scalar work, without a branch to mispredict.

use fearless_simd::{prelude::*, u16x8};

use super::{
    ahead::for_each_ahead,
    width::{MOST_LANES, Width},
};
use crate::lattice::Tile;

/// A mark for every site of a group.
const MOST_MARKS: usize = Tile::BITS * MOST_LANES;

/// Room for a list of marks and its padding.
type Entries = [u16; MOST_MARKS + 8];

/// For each byte, the positions of its set bits in rising order, padded with zeros.
static SET_BITS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut bit, mut found) = (0, 0);
        while bit < 8 {
            if byte >> bit & 1 == 1 {
                table[byte][found] = bit;
                found += 1;
            }
            bit += 1;
        }
        byte += 1;
    }
    table
};

/// A bit for each lane of some vectors. The *index* of a lane is `vector × W::LANES + lane`.
pub struct Marks {
    bytes: Vec<u8>,
    /// Room to list the bytes that are not zero, and to list the indices.
    occupied: Box<Entries>,
    indices: Box<Entries>,
}

impl Marks {
    /// Makes room for this many vectors, with no lane marked.
    pub fn new<W: Width>(vectors: usize) -> Self {
        Self {
            bytes: vec![0; vectors * W::LANES / 8],
            occupied: Box::new([0; _]),
            indices: Box::new([0; _]),
        }
    }

    /// The marks of `count` vectors from `first` on, to be set anew.
    #[inline(always)]
    pub fn of<W: Width>(&mut self, first: usize, count: usize) -> &mut [u8] {
        &mut self.bytes[first * W::LANES / 8..][..count * W::LANES / 8]
    }

    /// The indices of the marked lanes in the first `vectors`.
    #[inline(always)]
    pub fn list<W: Width>(&mut self, width: W, vectors: usize) -> &[u16] {
        let (bytes, mut list) = (W::LANES / 8, BitList::new(&mut self.indices));
        for (vector, marks) in self.bytes[..vectors * bytes]
            .chunks_exact(bytes)
            .enumerate()
        {
            let mut word = [0; 8];
            word[..bytes].copy_from_slice(marks);
            list.append_mask(width, vector, u64::from_le_bytes(word));
        }
        list.finish()
    }

    /// The same, but faster if most bytes of marks are zero. `vectors` is a multiple of 8.
    #[inline(always)]
    pub fn list_sparse<W: Width>(&mut self, width: W, vectors: usize) -> &[u16] {
        let (bytes, mut occupied) = (&self.bytes[..], BitList::new(&mut self.occupied));
        for block in 0..vectors / 8 {
            let is_empty = width.load(bytes, block * W::LANES).simd_eq(0);
            occupied.append_mask(width, block, !is_empty.to_bitmask());
        }
        let mut list = BitList::new(&mut self.indices);
        let occupied = occupied.finish().iter();
        for_each_ahead(
            occupied.map(|&at| (8 * at, bytes[usize::from(at)])),
            #[inline(always)]
            |(first, byte)| list.append_byte(u16x8::splat(width.simd(), first), byte),
        );
        list.finish()
    }
}

/// Marks those lanes of one vector that are not zero, and unmarks the others.
///
/// `marks` come from [`Marks::of`], and `vector` counts from the first of them.
#[inline(always)]
pub fn mark<W: Width>(marks: &mut [u8], vector: usize, lanes: W::ByteLanes) {
    let (bytes, mask) = (W::LANES / 8, !lanes.simd_eq(0).to_bitmask());
    marks[vector * bytes..][..bytes].copy_from_slice(&mask.to_le_bytes()[..bytes]);
}

/// The positions of set bits, as they are being listed.
struct BitList<'a> {
    entries: &'a mut Entries,
    length: usize,
}

impl<'a> BitList<'a> {
    #[inline(always)]
    fn new(entries: &'a mut Entries) -> Self {
        Self { entries, length: 0 }
    }

    /// Appends the set bits of a byte, whose lowest bit has the position `first`.
    ///
    /// It writes eight entries, whatever the byte holds. The next byte overwrites the padding.
    #[inline(always)]
    fn append_byte<S: Simd>(&mut self, first: u16x8<S>, byte: u8) {
        let positions = first + u16x8::load_array_ref(first.simd, &SET_BITS[usize::from(byte)]);
        // The remainder changes nothing, but spares a check of the bounds.
        positions.store_slice(&mut self.entries[self.length % MOST_MARKS..][..8]);
        self.length += byte.count_ones() as usize;
    }

    /// Appends the set bits among the lowest `W::LANES`, as the lanes of this vector.
    #[inline(always)]
    fn append_mask<W: Width>(&mut self, width: W, vector: usize, mask: u64) {
        let mut first = u16x8::splat(width.simd(), (vector * W::LANES) as u16);
        for byte in 0..W::LANES / 8 {
            self.append_byte(first, (mask >> (8 * byte)) as u8);
            first += 8;
        }
    }

    #[inline(always)]
    fn finish(self) -> &'a [u16] {
        &self.entries[..self.length]
    }
}
