//! A periodic plane lattice, and the exact results that it has.

use std::{fmt, sync::OnceLock};

use super::{
    Branch, Cell, CellFault, Class, Corner, Modulus, Universal,
    drawing::Drawing,
    named::{CELLS, NAMED},
    user_cell::UserCell,
};

/// The lattice that the loops run on. The spins sit on its faces.
///
/// On the torus, face f of cell (x, y) has the number (y L + x) F + f. Two lattices are equal if
/// their cells are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lattice(Origin);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Origin {
    Named(usize),
    User(&'static UserCell),
}

impl Lattice {
    pub const HONEYCOMB: Self = Self::NAMED[0];

    /// Those of [`Self::TRIVALENT`], then square, triangular and kagome.
    pub const NAMED: [Self; NAMED.len()] = Self::first_named();
    /// Honeycomb, martini, 3-12, 4-8 and 4-6-12.
    pub const TRIVALENT: [Self; 5] = Self::first_named();

    const fn first_named<const COUNT: usize>() -> [Self; COUNT] {
        let (mut lattices, mut index) = ([Self(Origin::Named(0)); COUNT], 0);
        while index < COUNT {
            lattices[index] = Self(Origin::Named(index));
            index += 1;
        }
        lattices
    }

    /// The one of [`Self::NAMED`] that has exactly this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.into_iter().find(|known| known.name() == name)
    }

    /// The lattice of a cell. Its vertices may come in any order, turn either way and be written
    /// from any cell, and its faces be numbered from 0 or 1.
    pub fn from_vertices(vertices: &[impl AsRef<[Corner]>]) -> Result<Self, CellFault> {
        let vertices: Vec<_> = vertices
            .iter()
            .map(|vertex| vertex.as_ref().to_vec())
            .collect();
        Cell::new(&vertices).map(Self::of_cell)
    }

    pub(super) fn of_cell(cell: Cell) -> Self {
        let named = Self::NAMED.into_iter().find(|named| *named.cell() == cell);
        named.unwrap_or_else(|| Self(Origin::User(UserCell::kept(cell, None))))
    }

    /// The same lattice under the user's name for it. One of [`Self::NAMED`] keeps its own.
    pub fn called(self, name: &str) -> Self {
        match self.0 {
            Origin::Named(_) => self,
            Origin::User(user) => Self(Origin::User(UserCell::kept(
                user.cell.clone(),
                Some(name.into()),
            ))),
        }
    }

    /// The name in results. A user's cell without one goes by its [identifier](Self::identifier).
    pub fn name(self) -> &'static str {
        match self.0 {
            Origin::User(UserCell {
                name: Some(name), ..
            }) => name,
            _ => self.identifier(),
        }
    }

    /// A name that depends on the cell alone: for a user's, its checksum.
    pub fn identifier(self) -> &'static str {
        match self.0 {
            Origin::Named(index) => NAMED[index].name,
            Origin::User(user) => &user.checksum,
        }
    }

    /// What goes before "L = 8" or "N = 1.5" in a message. The honeycomb goes without saying.
    pub fn prefix(self) -> String {
        match self {
            Self::HONEYCOMB => String::new(),
            other => format!("{other}, "),
        }
    }

    /// Whether its name is enough to get it back.
    pub fn is_named(self) -> bool {
        matches!(self.0, Origin::Named(_))
    }

    pub fn cell(self) -> &'static Cell {
        match self.0 {
            Origin::Named(index) => &CELLS[index],
            Origin::User(user) => &user.cell,
        }
    }

    /// How it is drawn on the sites of the vector kernels. That is sought when it is first needed.
    pub(super) fn drawing(self) -> &'static Drawing {
        static OF_NAMED: [OnceLock<Drawing>; NAMED.len()] = [const { OnceLock::new() }; _];
        let kept = match self.0 {
            Origin::Named(index) => &OF_NAMED[index],
            Origin::User(user) => &user.drawing,
        };
        kept.get_or_init(|| Drawing::of(self.cell()))
    }

    /// The faces in one cell.
    pub fn faces(self) -> u32 {
        self.cell().faces()
    }

    /// Whether every vertex has three edges. Otherwise loops can touch, and c counts the independent
    /// cycles of the walls.
    pub fn is_trivalent(self) -> bool {
        self.cell().is_trivalent()
    }

    /// The most edges at any vertex.
    pub fn degree(self) -> usize {
        let vertices = self.cell().graph().vertices.iter();
        vertices.map(Vec::len).max().expect("a cell has a vertex")
    }

    /// The length of the loop around each face of a cell.
    pub fn face_lengths(self) -> impl Iterator<Item = u32> {
        (0..self.faces()).map(move |face| self.cell().neighbours(face).len() as u32)
    }

    /// The edges of the shortest loop around a face.
    pub fn shortest_loop(self) -> u32 {
        self.face_lengths().min().expect("a cell has a face")
    }

    /// The least L, 2 or 3. From there on no face borders itself, or another face twice.
    pub fn smallest_size(self) -> u32 {
        self.cell().smallest_size()
    }

    /// The shape of its tori, if a symmetry fixes that.
    pub fn modulus(self) -> Option<Modulus> {
        self.cell().modulus()
    }

    /// The exact J of a branch, where it is known.
    pub fn coupling(self, branch: Branch, n: f64) -> Option<f64> {
        match self.0 {
            // Free spins are site percolation at p = ½, the threshold of any periodic
            // triangulation.
            _ if branch == Branch::Dense && n == 1.0 && self.is_trivalent() => Some(0.0),
            Origin::Named(index) if n > 0.0 && n <= 2.0 => (NAMED[index].coupling)(branch, n),
            _ => None,
        }
    }

    /// `j`, or the J of an exact line if it differs from that only in its last bits. Older runs
    /// took the lines from the C library's logarithm, whose last bit depends on the processor.
    pub fn onto_line(self, n: f64, j: f64) -> f64 {
        let mut lines = Branch::ALL
            .into_iter()
            .filter_map(|branch| self.coupling(branch, n));
        lines.find(|line| (line - j).abs() < 1e-15).unwrap_or(j)
    }

    /// The exact J_c. It may place points and be shown, but never enters an estimate of J_c.
    pub fn critical_coupling(self, n: f64) -> Option<f64> {
        self.coupling(Branch::Critical, n)
    }

    /// The exact J of the dense line.
    pub fn dense_coupling(self, n: f64) -> Option<f64> {
        self.coupling(Branch::Dense, n)
    }

    /// The universal values of the critical point, for 0 < N ≤ 2. Where loops can touch, those at
    /// N = 2 depend on the lattice.
    pub fn universal(self, n: f64) -> Option<Universal> {
        let exact = Universal::at(Class::Critical, n, self.modulus())?;
        match self.is_trivalent() {
            true => Some(exact),
            false => (n < 2.0).then(|| exact.with_touching_loops()),
        }
    }

    /// Those of the dense phase. Loops that can touch drive it away from them.
    pub fn dense(self, n: f64) -> Option<Universal> {
        Universal::at(Class::Dense, n, self.modulus()).filter(|_| self.is_trivalent())
    }

    /// Those of the transition at any N. Above N = 2 only the honeycomb's is known.
    pub fn transition(self, n: f64) -> Option<Universal> {
        let potts =
            Universal::at(Class::Potts, n, self.modulus()).filter(|_| self == Self::HONEYCOMB);
        self.universal(n).or(potts)
    }
}

impl Default for Lattice {
    fn default() -> Self {
        Self::HONEYCOMB
    }
}

impl fmt::Display for Lattice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Lattice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Results give its name.
impl serde::Serialize for Lattice {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
