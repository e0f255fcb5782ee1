//! Messages of any length between ranks, sent so that their receiver waits least.
//!
//! MPI hands over a long message only while both sides are in the library. Its receiver would stand
//! still for as long as the sender sweeps, which costs a tenth of the time at L ≥ 256. So messages
//! go in pieces that are short enough to be sent at once, and the first piece that is not of
//! full length ends the message.

use rustc_hash::FxHashMap;

use super::world::World;
use crate::Result;

/// With its header, this is under the 4 KiB that Open MPI sends at once through shared memory.
/// Its networks and MPICH allow more.
const PIECE: usize = 4000;
/// A longer message, from L ≈ 1100 on, goes whole. Its pieces would overflow MPICH's queue, which
/// the sender refills only between sweeps: at L = 4096 that costs two thirds of the speed.
const LONGEST_IN_PIECES: usize = 40 * PIECE;
/// More than any MPI library adds to a buffered piece.
const ENVELOPE: usize = 1024;

pub struct Post<'a> {
    world: &'a dyn World,
    /// The start of the next message from each rank.
    unfinished: FxHashMap<usize, Vec<u8>>,
    pub pieces_sent: u64,
    pub bytes_sent: u64,
}

impl<'a> Post<'a> {
    /// Makes room for messages of these lengths to be under way together.
    pub fn new(world: &'a dyn World, lengths: &[usize]) -> Result<Self> {
        let room = |&length: &usize| length + (full_pieces(length) + 1) * ENVELOPE;
        world.reserve(lengths.iter().map(room).sum())?;
        Ok(Self {
            world,
            unfinished: FxHashMap::default(),
            pieces_sent: 0,
            bytes_sent: 0,
        })
    }

    /// The messages to one rank arrive in order.
    pub fn send(&mut self, rank: usize, message: &[u8]) {
        let (full, last) = message.split_at(full_pieces(message.len()) * PIECE);
        for piece in full.chunks(PIECE).chain([last]) {
            self.world.send(rank, piece);
            self.pieces_sent += 1;
        }
        self.bytes_sent += message.len() as u64;
    }

    /// A message from any rank, after that rank's number, if the whole of one has arrived.
    pub fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        loop {
            let (rank, piece) = self.world.receive()?;
            let is_last = piece.len() != PIECE;
            self.unfinished
                .entry(rank)
                .and_modify(|start| start.extend(&piece))
                .or_insert(piece);
            if is_last {
                return self.unfinished.remove_entry(&rank);
            }
        }
    }
}

/// Whether a message of this length needs both sides in the library to arrive.
pub fn goes_whole(length: usize) -> bool {
    length > LONGEST_IN_PIECES
}

fn full_pieces(length: usize) -> usize {
    if goes_whole(length) {
        0
    } else {
        length / PIECE
    }
}

#[cfg(test)]
mod tests {
    use std::{cell::RefCell, collections::VecDeque};

    use itertools::Itertools;

    use super::*;

    /// Each piece comes back from the rank that it was sent to.
    #[derive(Default)]
    struct Echo(RefCell<VecDeque<(usize, Vec<u8>)>>);

    impl World for Echo {
        fn rank(&self) -> usize {
            0
        }

        fn ranks(&self) -> usize {
            3
        }

        fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
            vec![bytes]
        }

        fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
            bytes
        }

        fn sum(&self, _: &mut [f64], _: &mut dyn FnMut()) {}

        fn reserve(&self, _: usize) -> Result<()> {
            Ok(())
        }

        fn send(&self, rank: usize, piece: &[u8]) {
            assert!(piece.len() <= PIECE || piece.len() > LONGEST_IN_PIECES);
            self.0.borrow_mut().push_back((rank, piece.to_vec()));
        }

        fn receive(&self) -> Option<(usize, Vec<u8>)> {
            self.0.borrow_mut().pop_front()
        }
    }

    #[test]
    fn messages_arrive_whole_when_their_pieces_come_late_and_mixed() {
        let around = |length| [length - 1, length, length + 1];
        for length in [1, PIECE, LONGEST_IN_PIECES].into_iter().flat_map(around) {
            let world = Echo::default();
            let mut post = Post::new(&world, &[]).unwrap();
            let message = |rank: usize| (0..length).map(|k| (rank * k % 251) as u8).collect_vec();
            let [first, second] = [1, 2].map(|rank| {
                post.send(rank, &message(rank));
                world.0.take()
            });
            let mut arrived = Vec::new();
            for piece in first.into_iter().interleave(second) {
                world.0.borrow_mut().push_back(piece);
                arrived.extend(post.receive());
            }
            assert_eq!(
                arrived,
                [(1, message(1)), (2, message(2))],
                "{length} bytes"
            );
        }
    }
}
