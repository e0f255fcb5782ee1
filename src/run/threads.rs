//! A world whose ranks are the threads of one process.

use std::{
    panic,
    sync::{
        Arc,
        mpsc::{self, Receiver, Sender, TryRecvError},
    },
    thread,
};

use super::World;
use crate::{Error, Result};

/// A message after its sender's rank, or `None` from a rank that has panicked.
type Letter = Option<(usize, Vec<u8>)>;

struct Threads {
    rank: usize,
    /// For the collective calls: rank 0 has a connection to each other rank, and they have one to it.
    connections: Vec<Connection>,
    letterboxes: Arc<[Sender<Letter>]>,
    letters: Receiver<Letter>,
}

/// One end of a connection between two ranks.
struct Connection(Sender<Vec<u8>>, Receiver<Vec<u8>>);

/// Each rank's side of a world, before the ranks are connected.
fn worlds(ranks: usize) -> impl Iterator<Item = Threads> {
    let (letterboxes, letters): (Vec<_>, Vec<_>) = (0..ranks).map(|_| mpsc::channel()).unzip();
    let letterboxes = Arc::<[_]>::from(letterboxes);
    (0..).zip(letters).map(move |(rank, letters)| Threads {
        rank,
        connections: Vec::new(),
        letterboxes: letterboxes.clone(),
        letters,
    })
}

/// A world of one rank.
pub fn alone() -> impl World {
    worlds(1).next().expect("there is a rank")
}

/// Calls `work` as each of `ranks` ≥ 1 ranks, and gives what it returns as rank 0.
pub fn on_threads<T>(ranks: usize, work: impl Fn(&dyn World) -> T + Sync) -> Result<T> {
    let (mut worlds, work) = (worlds(ranks), &work);
    thread::scope(|scope| {
        let (mut leader, mut followers) = (worlds.next().expect("there is a rank"), Vec::new());
        for mut world in worlds {
            let ((down, from_above), (up, from_below)) = (mpsc::channel(), mpsc::channel());
            leader.connections.push(Connection(down, from_below));
            world.connections.push(Connection(up, from_above));
            match thread::Builder::new().spawn_scoped(scope, move || drop(work(&world))) {
                Ok(follower) => followers.push(follower),
                Err(cause) => {
                    drop(leader);
                    // They give up without their leader, and that is no failure of its own.
                    followers
                        .into_iter()
                        .for_each(|follower| drop(follower.join()));
                    return Err(Error::no_thread(cause));
                }
            }
        }
        Ok(work(&leader))
    })
}

/// Unwinds without a message, since the rank that is gone has given one. Waiting would never end.
fn give_up() -> ! {
    panic::resume_unwind(Box::new("another thread of the run has failed"))
}

impl Connection {
    fn tell(&self, bytes: Vec<u8>) {
        self.0.send(bytes).unwrap_or_else(|_| give_up());
    }

    fn hear(&self) -> Vec<u8> {
        self.1.recv().unwrap_or_else(|_| give_up())
    }

    fn hear_terms(&self, meanwhile: &mut dyn FnMut()) -> Vec<f64> {
        loop {
            match self.1.try_recv() {
                Ok(bytes) => return bytes.chunks(8).map(bytemuck::pod_read_unaligned).collect(),
                Err(TryRecvError::Empty) => meanwhile(),
                Err(TryRecvError::Disconnected) => give_up(),
            }
        }
    }
}

impl World for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.letterboxes.len()
    }

    fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        if self.rank > 0 {
            self.connections[0].tell(bytes);
            return Vec::new();
        }
        let others = self.connections.iter().map(Connection::hear);
        [bytes].into_iter().chain(others).collect()
    }

    fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
        if self.rank > 0 {
            return self.connections[0].hear();
        }
        self.connections
            .iter()
            .for_each(|connection| connection.tell(bytes.clone()));
        bytes
    }

    fn sum(&self, terms: &mut [f64], meanwhile: &mut dyn FnMut()) {
        if self.rank > 0 {
            self.connections[0].tell(bytemuck::cast_slice(terms).to_vec());
            return terms.copy_from_slice(&self.connections[0].hear_terms(meanwhile));
        }
        for connection in &self.connections {
            for (sum, term) in terms.iter_mut().zip(connection.hear_terms(meanwhile)) {
                *sum += term;
            }
        }
        self.broadcast(bytemuck::cast_slice(terms).to_vec());
    }

    fn reserve(&self, _: usize) -> Result<()> {
        Ok(())
    }

    fn send(&self, rank: usize, message: &[u8]) {
        let letter = Some((self.rank, message.to_vec()));
        (self.letterboxes[rank].send(letter)).unwrap_or_else(|_| give_up());
    }

    fn receive(&self) -> Option<(usize, Vec<u8>)> {
        self.letters.try_recv().ok()?.or_else(|| give_up())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if thread::panicking() {
            self.letterboxes
                .iter()
                .for_each(|letterbox| drop(letterbox.send(None)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rank_that_panics_leaves_no_other_waiting() {
        for failing in 0..3 {
            let work = |world: &dyn World| match (world.rank() + 3 - failing) % 3 {
                0 => panic!("on purpose"),
                1 => world.sum(&mut [1.0], &mut thread::yield_now),
                _ => while world.receive().is_none() {},
            };
            assert!(panic::catch_unwind(|| on_threads(3, work)).is_err());
        }
    }
}
