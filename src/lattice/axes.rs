//! The standard axes of a lattice, which do not depend on those that its cell was typed in.
//!
//! Any basis of a cell's translations gives the same L × L torus, and so does any choice of the cell
//! that a face is counted in. Whatever has a direction is therefore taken in one fixed spelling: x is
//! a shortest translation, y the next shortest at a right or obtuse angle, and the faces of a cell
//! lie in the parallelogram that these span from face 0. Where that leaves a choice, the least list
//! of vertices wins. A named lattice is standard as it is, in whatever axes it was typed.

use itertools::{Itertools, iproduct};

use super::{Cell, Configuration, Corner, Lattice, changes_sign, drawing::Basis};

/// Rounding must not decide between equal lengths, or about a face on the rim of the parallelogram.
const MARGIN: f64 = 1e-6;

/// A lattice in other axes, and the way back to the typed ones.
#[derive(Clone, Debug)]
pub struct Axes {
    /// The lattice as it is written in these axes. The faces keep their numbers.
    pub lattice: Lattice,
    spelling: Spelling,
}

impl Axes {
    /// The standard axes of a lattice, unless those are the typed ones.
    pub fn standard(typed: Lattice) -> Option<Self> {
        if typed.is_named() {
            return None;
        }
        let (cell, spelling) = Spelling::least(typed.cell())?;
        let as_named = |named: Lattice| {
            let (its_cell, its_spelling) = Spelling::least(named.cell())?;
            (its_cell == cell).then(|| Self {
                lattice: named,
                spelling: spelling.undoing(&its_spelling),
            })
        };
        let named = Lattice::NAMED.into_iter();
        let named = (named.filter(|named| named.faces() == typed.faces())).find_map(as_named);
        let axes = named.unwrap_or_else(|| Self {
            lattice: Lattice::of_cell(cell),
            spelling,
        });
        (axes.lattice != typed).then_some(axes)
    }

    /// Whether the typed axes have the lengths and the angle of the standard ones.
    pub fn are_shortest(typed: Lattice) -> bool {
        Basis::all_shortest(&typed.cell().layout(), MARGIN).contains(&Basis::IDENTITY)
    }

    /// A step between cells, in the typed axes.
    pub fn typed_step(&self, step: [i32; 2]) -> [i32; 2] {
        let typed = self.spelling.basis.cell(step.map(i64::from));
        typed.map(|part| part as i32)
    }

    /// The loops of a state of the typed lattice, as a state of one field in these axes.
    pub fn redraw(&self, typed: &Configuration) -> Configuration {
        let (torus, Spelling { basis, homes }) = (typed.torus(), &self.spelling);
        let mut typed_spins = vec![0; torus.faces() as usize];
        typed.unpack(&mut typed_spins);
        let side = 0..i64::from(torus.size);
        let mut spins = Vec::with_capacity(typed_spins.len());
        for (y, x) in iproduct!(side.clone(), side) {
            let [x, y] = basis.cell([x, y]);
            spins.extend((0..).zip(homes).map(|(face, [dx, dy])| {
                let (face, crossed) = torus.face_at(x + dx, y + dy, Corner::new(face, 0, 0));
                typed_spins[face] ^ u8::from(changes_sign(typed.seams, crossed))
            }));
        }
        let mut redrawn = Configuration::ordered(self.lattice.torus(torus.size), 1);
        redrawn.pack(&spins);
        let [across, down] = (basis.0)
            .map(|[x, y]| u8::from(changes_sign(typed.seams, (x & 1 | (y & 1) << 1) as u8)));
        redrawn.seams = across | down << 1;
        redrawn
    }
}

/// Another way to write a cell. Its face f of cell c is face f of the typed cell `basis` c + `homes`[f].
#[derive(Clone, Debug)]
struct Spelling {
    basis: Basis,
    homes: Vec<[i64; 2]>,
}

impl Spelling {
    /// The least cell among those in the shortest axes, and its spelling.
    fn least(typed: &Cell) -> Option<(Cell, Self)> {
        let layout = typed.layout();
        let spellings = Basis::all_shortest(&layout, MARGIN).map(|basis| {
            let home = |&centre: &[f64; 2]| {
                let steps = basis.steps_to(&layout, centre);
                basis.cell(steps.map(|steps| -(steps + MARGIN).floor() as i64))
            };
            let homes = layout.faces.iter().map(home).collect();
            Self { basis, homes }
        });
        let cells = spellings.filter_map(|spelling| Some((spelling.written(typed)?, spelling)));
        cells.min_by(|a, b| a.0.graph().vertices.cmp(&b.0.graph().vertices))
    }

    /// `None` if the cell breaks a limit in this spelling.
    fn written(&self, typed: &Cell) -> Option<Cell> {
        let inverse = self.basis.inverse();
        let moved = |&Corner { face, dx, dy }: &Corner| {
            let [x, y] = self.homes[face as usize];
            let [dx, dy] = inverse.cell([i64::from(dx) - x, i64::from(dy) - y]);
            Corner::new(face, dx as i32, dy as i32)
        };
        let vertices = typed.graph().vertices.iter();
        let vertices = vertices.map(|corners| corners.iter().map(moved).collect());
        Cell::new(&vertices.collect_vec()).ok()
    }

    /// If `other` spells a second cell as this does the typed one: the spelling of that second cell.
    fn undoing(&self, other: &Self) -> Self {
        let back = other.basis.inverse();
        let basis = Basis(back.0.map(|step| self.basis.cell(step)));
        let home = |([x, y], &its_home): (&[i64; 2], &[i64; 2])| {
            let [dx, dy] = basis.cell(its_home);
            [x - dx, y - dy]
        };
        let homes = self.homes.iter().zip(&other.homes).map(home).collect();
        Self { basis, homes }
    }
}
