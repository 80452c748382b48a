//! Programs among a file's named arrays, as OSQP and MATLAB call their parts.

use wire::Budget;

use crate::error::{flag, list, quote};
use crate::named::{Named, is_bound};
use crate::number::Infinities;
use crate::program::Block;
use crate::{Array, Error, Layout, Lie, Note, Program, Role};

const MATRIX: &[&str] = &["P", "matrix"];
const INEQUALITIES: [&[&str]; 2] = [&["A", "Aineq"], &["b", "bineq"]];
const EQUALITIES: [&[&str]; 2] = [&["Aeq"], &["beq"]];

/// The arrays of one structure, or those that are in none.
struct Scope<'a> {
    arrays: Vec<&'a Named<'a>>,
    /// The names of those that have been read.
    used: Vec<&'a str>,
    lie: Option<Lie>,
    /// The first array that has many vectors, and how many.
    many: Option<(&'a str, usize)>,
    budget: &'a Budget,
}

#[derive(Clone, Copy, PartialEq)]
enum Convention {
    /// lower ≤ Ax ≤ upper, with P and q.
    Osqp,
    /// Ax ≤ b, Aeq·x = beq and lb ≤ x ≤ ub, with H and f.
    Matlab,
}

impl<'a> Scope<'a> {
    fn find(&self, names: &[&str]) -> Option<&'a Named<'a>> {
        names.iter().find_map(|name| self.arrays.iter().copied().find(|own| own.field() == *name))
    }

    fn take(&mut self, names: &[&str]) -> Option<&'a Named<'a>> {
        self.find(names).inspect(|array| self.used.push(&array.name))
    }

    /// Without constraints or bounds, a matrix with its offset is no program.
    fn convention(&self, layout: &Layout) -> Option<Convention> {
        let has = |names: &[&str]| self.find(names).is_some();
        let (has_matrix, has_rows) = (has(MATRIX), has(Role::Constraints.names()));
        // Alone, l and u may be a length and a solution.
        let is_bounded = has(&["lower", "upper"])
            || (has_rows && (has(&["l", "u"]) || (has_matrix && layout.has_bounds)));
        // A square of another name may be the matrix of a problem that is not linear.
        let has_square = self.arrays.iter().any(|own| {
            own.shape[0] == own.shape[1]
                && own.shape[0] > 1
                && own.role().is_none()
                && !is_bound(own.field())
                && !is_solution(own.field())
                && !["A", "Aineq", "Aeq", "constraints"].contains(&own.field())
        });
        let is_linear = |cost: &[&str]| has(cost) && !has_square;
        if is_bounded && (has_matrix || is_linear(Role::Offset.names())) {
            return Some(Convention::Osqp);
        }
        let is_constrained = INEQUALITIES.into_iter().all(has) || has(&["Aeq", "lb", "ub"]);
        let is_matlab = if has(&["H"]) {
            has(&["f"]) || (is_constrained && !has(Role::Offset.names()))
        } else {
            is_constrained && is_linear(&["f"])
        };
        (is_matlab && !layout.has_own_offsets).then_some(Convention::Matlab)
    }

    fn vectors(
        &mut self,
        names: &[&str],
        size: usize,
        infinities: Infinities,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let Some(array) = self.take(names) else { return Ok(Vec::new()) };
        let own = array.only(infinities)?;
        if own.shape() == [1, 1] && infinities == Infinities::AreNoBound {
            self.budget.charge(size, 8)?;
            return Ok(vec![vec![own.into_dense()[0]; size]]);
        }
        let vectors = own.into_vectors(Some(size), self.lie, self.budget);
        let vectors = vectors.map_err(|error| error.inside(&array.name))?;
        self.count(array, vectors.len()).map(|()| vectors)
    }

    /// Refuses an `array` that is for another number of instances than those before it.
    fn count(&mut self, array: &'a Named<'a>, count: usize) -> Result<(), Error> {
        match self.many {
            Some((other, known)) if count > 1 && count != known => Err(Error::new(format!(
                "{} is for {count} instances, but {} for {known}. Give one for all, or one for each.",
                quote(&array.name),
                quote(other)
            ))),
            None if count > 1 => {
                self.many = Some((&array.name, count));
                Ok(())
            }
            Some(_) | None => Ok(()),
        }
    }

    fn bounds(&mut self, names: &[&str], rows: usize) -> Result<Vec<Vec<f64>>, Error> {
        self.vectors(names, rows, Infinities::AreNoBound)
    }

    fn rows(&mut self, names: &[&str], unknowns: usize) -> Result<Option<Array>, Error> {
        let read = |array: &Named| {
            array.only(Infinities::Refused)?.into_rows(unknowns).map_err(|e| e.inside(&array.name))
        };
        self.take(names).map(read).transpose()
    }

    /// The objective. `rows` are the names that constraints may have.
    fn objective(&mut self, [matrix, cost, rows]: [&[&str]; 3]) -> Result<Program, Error> {
        let matrix = self.take(matrix);
        let length = |array: &Named| match array.shape {
            [length, 1] | [1, length] => length,
            [_, cols] => {
                self.find(rows).map(|own| own.shape[1]).filter(|&own| own > 1).unwrap_or(cols)
            }
        };
        let unknowns = matrix.map(|own| own.shape[0]).or(self.find(cost).map(length)).unwrap_or(0);
        if let Some(Named { name, shape: [rows, cols], .. }) =
            matrix.filter(|own| own.is_readable && own.shape[0] != own.shape[1])
        {
            let name = quote(name);
            return Err(Error::new(format!("{name} is {rows} by {cols}, not square. Correct it.")));
        }
        Ok(Program {
            unknowns,
            means_symmetric: matrix.is_some_and(|own| own.field() != "matrix"),
            matrix: matrix.map(|own| own.only(Infinities::Refused)).transpose()?,
            offsets: self.vectors(cost, unknowns, Infinities::Refused)?,
            ..Program::default()
        })
    }

    fn osqp(&mut self) -> Result<Program, Error> {
        let names = [MATRIX, Role::Offset.names(), Role::Constraints.names()];
        let mut program = self.objective(names)?;
        let is_square = |own: &&Named| own.shape == [program.unknowns; 2];
        if self.find(&["A"]).filter(is_square).is_some() && program.matrix.is_none() {
            return Err(Error::new(
                "its square \"A\" may be the constraints of a linear program, or the matrix of a problem on a box. Save it under the name constraints or matrix, and its bounds as lower and upper.",
            ));
        }
        program.constraints = self.rows(names[2], program.unknowns)?;
        let rows = program.constraints.as_ref().map_or(program.unknowns, |own| own.shape()[0]);
        program.lower = self.bounds(&["lower", "l"], rows)?;
        program.upper = self.bounds(&["upper", "u"], rows)?;
        if let Some(array) = self.take(&["soft"]) {
            program.soft = Some(array.list()?);
        }
        if let Some(array) = self.find(&["r"]).filter(|own| {
            own.shape == [1, 1] || self.many.is_some_and(|many| own.shape.contains(&many.1))
        }) {
            self.used.push(&array.name);
            program.statement.constants = array.list()?;
            self.count(array, program.statement.constants.len())?;
        }
        Ok(program)
    }

    fn matlab(&mut self) -> Result<Program, Error> {
        let mut program = self.objective([&["H"], &["f"], &["A", "Aineq", "Aeq"]])?;
        let (unknowns, mut blocks) = (program.unknowns, Vec::new());
        if program.offsets.is_empty() {
            program.offsets.push(vec![0.0; unknowns]);
        }
        for [left, right] in [INEQUALITIES, EQUALITIES] {
            if let [Some(alone), None] | [None, Some(alone)] = [self.find(left), self.find(right)] {
                return Err(Error::new(format!(
                    "it has only one of {} and {}. Save both, or give {}.",
                    left[0],
                    right[0],
                    flag("drop", &alone.name)
                )));
            }
            let Some(matrix) = self.rows(left, unknowns)? else { continue };
            let upper = self.bounds(right, matrix.shape()[0])?;
            let lower = if left == EQUALITIES[0] { upper.clone() } else { Vec::new() };
            blocks.push(Block { matrix: Some(matrix), lower, upper });
        }
        let (lower, upper) = (self.bounds(&["lb"], unknowns)?, self.bounds(&["ub"], unknowns)?);
        program.join(blocks, Block { matrix: None, lower, upper }, self.budget)?;
        Ok(program)
    }

    /// Refuses an array that was not read and may be a part of the `program`.
    fn check_rest(&self, program: &Program, notes: &mut Vec<Note>) -> Result<(), Error> {
        let rows = program.constraints.as_ref().map_or(program.unknowns, |own| own.shape()[0]);
        let rest = self.arrays.iter().filter(|own| !self.used.contains(&&*own.name));
        let rest = rest.filter(|own| is_bound(own.field()) || !is_solution(own.field()));
        let (doubtful, unused): (Vec<&Named>, Vec<_>) = rest.partition(|own| {
            let fits = own.shape != [1, 1]
                && [program.unknowns, rows].iter().any(|size| own.shape.contains(size));
            let is_part = ["A", "G", "C", "Aeq", "P", "H", "Q", "b", "h", "f", "q", "c"];
            is_bound(own.field()) || is_part.contains(&own.field()) || fits
        });
        if !doubtful.is_empty() {
            let names: Vec<&str> = doubtful.iter().map(|own| &*own.name).collect();
            return Err(Error::new(format!(
                "beside the program in {} it has {}, which may be constraints too. If they are not, give {}. If they are, save all constraints as A, l and u, or with H and f as A, b, Aeq, beq, lb and ub.",
                list(&self.used),
                list(&names),
                flag("drop", &names.join(","))
            )));
        }
        let unused: Vec<_> =
            unused.iter().filter(|own| own.shape != [1, 1]).map(|own| &own.name).collect();
        if !unused.is_empty() {
            let (used, unused) = (list(&self.used), list(unused));
            let detail = format!("The program is in {used}, and {unused} went unused.");
            notes.push(Note::new("arrays_unused", detail));
        }
        Ok(())
    }
}

/// Whether a solution, its multipliers or a start is called so.
fn is_solution(name: &str) -> bool {
    ["x", "y"].contains(&name)
        || ["x_", "y_", "xopt", "xstar", "sol", "lambda"].iter().any(|own| name.starts_with(own))
        || Role::of(name) == Some(Role::Start)
}

/// The program among the `arrays`, if they have one. Those in `unused` are known to be no part of it, and `lie`
/// is how a square holds vectors.
pub(crate) fn program<'a>(
    arrays: &'a [Named<'a>],
    (layout, lie): (&Layout, Option<Lie>),
    unused: &[String],
    budget: &'a Budget,
    notes: &mut Vec<Note>,
) -> Result<Option<Program>, Error> {
    let is_called = |array: &Named, name: &String| *name == array.name || name == array.field();
    let mut arrays: Vec<_> = (arrays.iter())
        .filter(|own| !own.is_empty() && !unused.iter().any(|name| is_called(own, name)))
        .collect();
    arrays.sort_by_key(|own| own.owner());
    let scopes = arrays.chunk_by(|a, b| a.owner() == b.owner()).filter_map(|arrays| {
        let scope = Scope { arrays: arrays.to_vec(), used: Vec::new(), lie, many: None, budget };
        let convention = scope.convention(layout)?;
        let first = scope.find(&["P", "matrix", "H", "offsets", "offset", "q", "f"])?;
        let is_chosen = layout.main.part.as_ref().is_none_or(|name| is_called(first, name));
        is_chosen.then_some((scope, convention, &first.name))
    });
    let mut scopes: Vec<_> = scopes.collect();
    if scopes.len() > 1 {
        return Err(Error::new(format!(
            "each of {} belongs to a program. Choose one, as in {}.",
            list(scopes.iter().map(|own| own.2)),
            flag("array", scopes[0].2)
        )));
    }
    let Some((mut scope, convention, _)) = scopes.pop() else { return Ok(None) };
    let program = match convention {
        Convention::Osqp => scope.osqp()?,
        Convention::Matlab => scope.matlab()?,
    };
    scope.check_rest(&program, notes).map(|()| Some(program))
}
