//! A state of the cut as a word of brackets, and what one vertex does to it.
//!
//! Each edge of the cut is empty or carries a strand. Behind the cut, two strands are the ends of
//! one arc, written "(" and ")", or a strand is a *line* that runs down the whole cylinder. A line
//! is a "(" with no partner. The word is cyclic, so an arc may run past its end.

use crate::transfer::row::Crossing;

/// What one edge of the cut carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strand {
    Empty,
    Open,
    Close,
}

use Strand::{Close, Empty, Open};

/// The brackets of some neighbouring edges, from left to right.
pub type Word = Vec<Strand>;

/// The word that a number in base 3 stands for. The first edge is the lowest digit.
pub fn brackets(mut code: usize, edges: usize) -> impl Iterator<Item = Strand> {
    (0..edges).map(move |_| {
        let digit = code % 3;
        code /= 3;
        [Empty, Open, Close][digit]
    })
}

/// The number that [`brackets`] reads.
pub fn code(word: &[Strand]) -> usize {
    (word.iter().rev()).fold(0, |code, &bracket| 3 * code + bracket as usize)
}

/// The number of words of so many edges, whatever their excess.
pub fn codes(edges: usize) -> usize {
    3usize.pow(edges as u32)
}

/// How many more "(" than ")" there are. That of a whole state is its number of lines.
pub fn excess(word: impl IntoIterator<Item = Strand>) -> isize {
    word.into_iter().map(Strand::excess).sum()
}

impl Strand {
    fn excess(self) -> isize {
        match self {
            Empty => 0,
            Open => 1,
            Close => -1,
        }
    }
}

/// The places of the brackets that have no partner within a part of a word, from left to right.
/// All the ")" among them come before all the "(".
#[derive(Default)]
pub struct Unpaired {
    pub closing: Vec<usize>,
    pub opening: Vec<usize>,
}

impl Unpaired {
    /// Replaces its contents by those of the brackets with these places.
    pub fn find(&mut self, part: impl Iterator<Item = (usize, Strand)>) {
        self.closing.clear();
        self.opening.clear();
        for (place, bracket) in part {
            match bracket {
                Open => self.opening.push(place),
                Close if self.opening.pop().is_none() => self.closing.push(place),
                _ => {}
            }
        }
    }
}

/// The powers of the weights in one term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Powers {
    /// The vertices that a strand visits.
    pub steps: u8,
    /// The closed loops that do not wind round the cylinder.
    pub loops: u8,
    /// Those that do.
    pub windings: u8,
    /// Among vacancies, the faces that are touched for the first time.
    pub faces: u8,
}

impl Powers {
    pub fn times(self, other: Self) -> Self {
        Self {
            steps: self.steps + other.steps,
            loops: self.loops + other.loops,
            windings: self.windings + other.windings,
            faces: self.faces + other.faces,
        }
    }
}

/// The states into which `word` goes when the cut crosses a vertex at `place`, with their weights.
pub fn cross(word: &[Strand], place: usize, crossing: Crossing) -> Vec<(Word, Powers)> {
    let untouched = Powers::default();
    let visited = Powers {
        steps: 1,
        ..untouched
    };
    if crossing == Crossing::Split {
        let with = |pair: [Strand; 2]| [&word[..place], &pair, &word[place + 1..]].concat();
        return match word[place] {
            Empty => vec![
                (with([Empty, Empty]), untouched),
                (with([Open, Close]), visited),
            ],
            strand => vec![
                (with([strand, Empty]), visited),
                (with([Empty, strand]), visited),
            ],
        };
    }
    let (left, right) = (place, place + 1);
    let (mut after, mut powers) = (word.to_vec(), visited);
    after[left] = Empty;
    match (word[left], word[right]) {
        (Empty, Empty) => powers = untouched,
        (Empty, strand) | (strand, Empty) => after[left] = strand,
        (Open, Close) => powers.loops += 1,
        (Close, Open) => powers.windings += u8::from(partner(word, right) == Some(left)),
        (Open, Open) => match partner(word, right) {
            Some(inner) => after[inner] = Open,
            // Both are lines, and lines must not join.
            None => return Vec::new(),
        },
        (Close, Close) => after[partner(word, left).expect("every arc has a start")] = Close,
    }
    after.remove(right);
    vec![(after, powers)]
}

/// The other end of the arc that ends at `place`, or `None` for a line.
fn partner(word: &[Strand], place: usize) -> Option<usize> {
    let stride = if word[place] == Open {
        1
    } else {
        word.len() - 1
    };
    let mut depth = 0;
    for steps in 0..word.len() {
        let other = (place + steps * stride) % word.len();
        depth += word[other].excess();
        if depth == 0 {
            return Some(other);
        }
    }
    None
}
