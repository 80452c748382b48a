//! What the sections of an MPS file say, and the program that it comes to.

use std::collections::HashMap;

use wire::Budget;
use wire::instance::NO_BOUND;

use super::lines::{Section, not_linear};
use super::quadratic::Quadratic;
use crate::error::{list, quote};
use crate::limits::Checks;
use crate::number::{self, Infinities};
use crate::program::Block;
use crate::{Array, Error, Names, Note, Program, Statement};

#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

/// A number that the file may give once, with its line.
type Given = Option<(f64, usize)>;

struct Row<'a> {
    name: &'a str,
    relation: Relation,
    rhs: Given,
    range: Given,
    /// The last that has an entry in it.
    column: Option<usize>,
}

struct Column<'a> {
    name: &'a str,
    lower: Given,
    upper: Given,
}

#[derive(Default)]
pub(super) struct Model<'a> {
    is_maximised: Option<bool>,
    /// The row that OBJNAME names, with its line.
    objective: Option<(&'a str, usize)>,
    rows: Vec<Row<'a>>,
    columns: Vec<Column<'a>>,
    row_places: HashMap<&'a str, usize>,
    column_places: HashMap<&'a str, usize>,
    entries: Vec<(usize, usize, f64)>,
    quadratic: Quadratic,
    /// Whether a marker has begun a run of integer columns.
    is_integer: bool,
    /// The name of the right-hand side, the ranges or the bounds that are being read.
    set: Option<&'a str>,
    /// The line of the latest header.
    header: usize,
}

fn misfit(fields: &[&str], wanted: &str) -> Error {
    Error::new(format!("{} is not {wanted}. Correct it.", quote(&fields.join(" "))))
}

fn not_continuous(column: &str, kind: &str) -> Error {
    Error::new(format!(
        "the variable {} is {kind}, and only continuous ones are solved for. Use a mixed-integer solver, or make it continuous to solve the relaxation.",
        quote(column)
    ))
}

fn place(places: &HashMap<&str, usize>, name: &str, section: &str) -> Result<usize, Error> {
    places.get(name).copied().ok_or_else(|| {
        Error::new(format!("{} is not in {section}. Add it there, or correct it.", quote(name)))
    })
}

fn set_once(own: &mut Given, (value, line): (f64, usize), what: [&str; 2]) -> Result<(), Error> {
    match own.replace((value, line)) {
        Some((other, earlier)) if other != value => Err(Error::new(format!(
            "{} has another {} on line {earlier}. Keep one of them.",
            quote(what[0]),
            what[1]
        ))),
        Some(_) | None => Ok(()),
    }
}

impl<'a> Model<'a> {
    pub(super) fn knows(&self, name: &str) -> bool {
        self.row_places.contains_key(name) || self.column_places.contains_key(name)
    }

    /// The row that OBJNAME names, or else the first free one.
    fn objective_row(&self) -> Option<usize> {
        self.rows.iter().position(|row| {
            row.relation == Relation::Free && self.objective.is_none_or(|own| own.0 == row.name)
        })
    }

    /// `argument` is what follows the section's name on its line.
    pub(super) fn begin(
        &mut self,
        section: Section,
        argument: &'a str,
        line: usize,
    ) -> Result<(), Error> {
        (self.set, self.header) = (None, line);
        self.quadratic.is_square |= section == Section::Square;
        let is_objective = || self.objective_row().is_some_and(|i| self.rows[i].name == argument);
        match section {
            _ if argument.is_empty() || section == Section::Name => Ok(()),
            Section::Triangle if is_objective() => Ok(()),
            Section::Triangle => Err(not_linear("a quadratic constraint")),
            _ => self.add(section, &[argument], line),
        }
    }

    pub(super) fn add(
        &mut self,
        section: Section,
        fields: &[&'a str],
        line: usize,
    ) -> Result<(), Error> {
        match (section, fields) {
            (Section::Sense, [word]) if self.is_maximised.is_none() => {
                self.is_maximised = Some(match &*word.to_ascii_uppercase() {
                    "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
                    "MIN" | "MINIMIZE" | "MINIMISE" => false,
                    _ => return Err(misfit(fields, "MAX or MIN")),
                });
                Ok(())
            }
            (Section::Objective, [name]) if self.objective.is_none() => {
                self.objective = Some((name, line));
                Ok(())
            }
            (Section::Name | Section::Sense | Section::Objective | Section::End, _) => {
                Err(misfit(fields, "a section, such as ROWS"))
            }
            (Section::Rows, _) => self.row(fields),
            (Section::Columns, _) => self.column(fields, line),
            (Section::Rhs | Section::Ranges, _) => self.sides(section, fields, line),
            (Section::Bounds, _) => self.bound(fields, line),
            (Section::Triangle | Section::Square, [first, _, _] | [first, _, _, _, _]) => {
                let i = place(&self.column_places, first, "COLUMNS")?;
                fields[1..].chunks(2).try_for_each(|pair| {
                    let j = place(&self.column_places, pair[0], "COLUMNS")?;
                    self.quadratic.add([i, j], number::require(pair[1], line)?, line)
                })
            }
            (Section::Triangle | Section::Square, _) => {
                Err(misfit(fields, "two columns and a number"))
            }
        }
    }

    fn row(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let (relation, name) = match *fields {
            ["N" | "n", name] => (Relation::Free, name),
            ["L" | "l", name] => (Relation::AtMost, name),
            ["G" | "g", name] => (Relation::AtLeast, name),
            ["E" | "e", name] => (Relation::Equal, name),
            _ => return Err(misfit(fields, "N, L, G or E and the name of a row")),
        };
        if self.row_places.insert(name, self.rows.len()).is_some() {
            return Err(Error::new(format!("the row {} comes twice. Rename one.", quote(name))));
        }
        self.rows.push(Row { name, relation, rhs: None, range: None, column: None });
        Ok(())
    }

    fn column(&mut self, fields: &[&'a str], line: usize) -> Result<(), Error> {
        let name = match *fields {
            [_, mark, kind] if mark.trim_matches('\'') == "MARKER" && !self.knows(mark) => {
                self.is_integer = match kind.trim_matches('\'') {
                    "INTORG" => true,
                    "INTEND" => false,
                    _ => return Err(misfit(fields, "a marker of 'INTORG' or 'INTEND'")),
                };
                return Ok(());
            }
            [name, _, _] | [name, _, _, _, _] => name,
            _ => return Err(misfit(fields, "a column, and one or two rows with a number each")),
        };
        if self.is_integer {
            return Err(not_continuous(name, "integer"));
        }
        if self.columns.last().is_none_or(|last| last.name != name) {
            if self.column_places.insert(name, self.columns.len()).is_some() {
                return Err(Error::new(format!(
                    "the column {} comes again after another. Put its lines together, or rename one.",
                    quote(name)
                )));
            }
            self.columns.push(Column { name, lower: None, upper: None });
        }
        let j = self.columns.len() - 1;
        for pair in fields[1..].chunks(2) {
            let i = place(&self.row_places, pair[0], "ROWS")?;
            if self.rows[i].column.replace(j) == Some(j) {
                let (column, row) = (quote(name), quote(pair[0]));
                return Err(Error::new(format!("{column} has two entries in {row}. Keep one.")));
            }
            self.entries.push((i, j, number::require(pair[1], line)?));
        }
        Ok(())
    }

    /// Solvers take the first set of a section, or all of them.
    fn check_set(&mut self, section: Section, name: &'a str) -> Result<(), Error> {
        match self.set.replace(name).filter(|&other| other != name) {
            None => Ok(()),
            Some(other) => Err(Error::new(format!(
                "{} has the sets {} and {}. Keep one, or give them one name.",
                section.word(),
                quote(other),
                quote(name)
            ))),
        }
    }

    /// A line of RHS or of RANGES.
    fn sides(&mut self, section: Section, fields: &[&'a str], line: usize) -> Result<(), Error> {
        let pairs = match fields.len() {
            2 | 4 => fields,
            3 | 5 => self.check_set(section, fields[0]).map(|()| &fields[1..])?,
            _ => return Err(misfit(fields, "a set, and one or two rows with a number each")),
        };
        for pair in pairs.chunks(2) {
            let row = &mut self.rows[place(&self.row_places, pair[0], "ROWS")?];
            let infinities = match row.relation {
                Relation::Free => Infinities::Refused,
                Relation::AtMost | Relation::AtLeast | Relation::Equal => Infinities::AreNoBound,
            };
            let value = (infinities.require(pair[1], line)?, line);
            match section {
                Section::Rhs => set_once(&mut row.rhs, value, [row.name, "right-hand side"])?,
                _ => set_once(&mut row.range, value, [row.name, "range"])?,
            }
        }
        Ok(())
    }

    fn bound(&mut self, fields: &[&'a str], line: usize) -> Result<(), Error> {
        let wanted =
            "UP, LO, FX, FR, MI or PL, a set and a column, and for the first three a number";
        let kind = fields.first().map(|own| own.to_ascii_uppercase()).unwrap_or_default();
        let has_value = !["FR", "MI", "PL", "BV"].contains(&&*kind);
        let (set, name, value) = match *fields {
            [_, set, name, value] => (Some(set), name, value),
            [_, name, value] if has_value => (None, name, value),
            [_, set, name] => (Some(set), name, ""),
            [_, name] if !has_value => (None, name, ""),
            _ => return Err(misfit(fields, wanted)),
        };
        let value = || Infinities::AreNoBound.require(value, line).map(Some);
        let (lower, upper) = match &*kind {
            "UP" => (None, value()?),
            "LO" => (value()?, None),
            "FX" => (value()?, value()?),
            "FR" => (Some(-NO_BOUND), Some(NO_BOUND)),
            "MI" => (Some(-NO_BOUND), None),
            "PL" => (None, Some(NO_BOUND)),
            "BV" | "LI" | "UI" | "SI" => return Err(not_continuous(name, "integer")),
            "SC" => return Err(not_continuous(name, "semicontinuous")),
            _ => return Err(misfit(fields, wanted)),
        };
        set.map(|set| self.check_set(Section::Bounds, set)).transpose()?;
        let column = &mut self.columns[place(&self.column_places, name, "COLUMNS")?];
        let sides =
            [(&mut column.lower, lower, "lower bound"), (&mut column.upper, upper, "upper bound")];
        sides.into_iter().try_for_each(|(own, value, side)| {
            value.map_or(Ok(()), |value| set_once(own, (value, line), [name, side]))
        })
    }

    pub(super) fn finish(self, budget: &Budget, notes: &mut Vec<Note>) -> Result<Program, Error> {
        let objective = self.objective_row();
        if let Some((name, line)) = self.objective.filter(|_| objective.is_none()) {
            let cause =
                format!("OBJNAME is {}, which is no row of type N. Correct it.", quote(name));
            return Err(Error::at(line, cause));
        }
        if self.columns.is_empty() {
            return Err(Error::at(self.header, "the file has no column. Add them to COLUMNS."));
        }
        let unknowns = self.columns.len();
        budget.check([self.rows.len().max(1), unknowns], self.entries.len())?;

        let (kept, free): (Vec<_>, Vec<_>) =
            (0..self.rows.len()).partition(|&i| self.rows[i].relation != Relation::Free);
        let dropped = free.iter().filter(|&&i| Some(i) != objective).map(|&i| self.rows[i].name);
        if free.len() > 1 {
            let detail = format!("Of its rows of type N, {} went unused.", list(dropped));
            notes.push(Note::new("free_rows", detail));
        }
        let is_maximised = self.is_maximised == Some(true);
        let (sign, mut costs) = (if is_maximised { -1.0 } else { 1.0 }, vec![0.0; unknowns]);
        for &(_, j, value) in self.entries.iter().filter(|own| Some(own.0) == objective) {
            costs[j] = sign * value;
        }
        let renumbered = |&(i, j, value)| Some((kept.binary_search(&i).ok()?, j, value));
        let matrix =
            Array::sparse([kept.len(), unknowns], self.entries.iter().filter_map(renumbered));
        let rows = block(Some(matrix), kept.iter().map(|&i| self.rows[i].bounds()))?;
        let bounds = block(None, self.columns.iter().map(Column::bounds))?;

        let names = Names {
            rows: kept.iter().map(|&i| self.rows[i].name.to_owned()).collect(),
            columns: self.columns.iter().map(|own| own.name.to_owned()).collect(),
            ..Names::default()
        };
        // The objective's right-hand side is minus its constant.
        let constants = Vec::from_iter(objective.and_then(|i| Some(-self.rows[i].rhs?.0)));
        let mut program = Program {
            unknowns,
            matrix: self.quadratic.finish(&names.columns, sign)?,
            offsets: vec![costs],
            statement: Statement { names, constants, is_maximised, ..Statement::default() },
            ..Program::default()
        };
        program.join(Vec::from_iter((!kept.is_empty()).then_some(rows)), bounds, budget)?;
        Ok(program)
    }
}

fn block(
    matrix: Option<Array>,
    bounds: impl Iterator<Item = Result<(f64, f64), Error>>,
) -> Result<Block, Error> {
    let (lower, upper) = bounds.collect::<Result<_, _>>()?;
    Ok(Block { matrix, lower: vec![lower], upper: vec![upper] })
}

/// Refuses bounds that nothing meets. They come from the lines of what is `given`.
fn checked(name: &str, [lower, upper]: [f64; 2], given: [Given; 2]) -> Result<(f64, f64), Error> {
    if lower <= upper && lower < NO_BOUND && upper > -NO_BOUND {
        return Ok((lower, upper));
    }
    let line = given.iter().flatten().map(|own| own.1).max();
    let name = quote(name);
    let cause = if lower > upper {
        format!(
            "{name} has the lower bound {lower:?}, above its upper bound {upper:?}. Swap or correct the two."
        )
    } else {
        format!(
            "{name} must be infinite to meet its bounds, since 1e20 counts as that. Correct them."
        )
    };
    Err(Error { line, ..Error::new(cause) })
}

impl Row<'_> {
    fn bounds(&self) -> Result<(f64, f64), Error> {
        let (rhs, range) = (self.rhs.map_or(0.0, |own| own.0), self.range.map(|own| own.0));
        let reach = |sign: f64| match range.map(f64::abs) {
            Some(width) if width < NO_BOUND => rhs + sign * width,
            Some(_) | None => sign * NO_BOUND,
        };
        let bounds = match (self.relation, range) {
            (Relation::Equal, None) => [rhs, rhs],
            (Relation::AtMost, _) | (Relation::Equal, Some(..0.0)) => [reach(-1.0), rhs],
            (Relation::AtLeast, _) | (Relation::Equal, Some(_)) => [rhs, reach(1.0)],
            (Relation::Free, _) => [-NO_BOUND, NO_BOUND],
        };
        checked(self.name, bounds, [self.rhs, self.range])
    }
}

impl Column<'_> {
    fn bounds(&self) -> Result<(f64, f64), Error> {
        if let (None, Some((upper @ ..0.0, line))) = (self.lower, self.upper) {
            let cause = format!(
                "{} has the negative upper bound {upper:?} and no lower bound. Some solvers then take the lower bound to be 0, which is infeasible, and others to be none. Add a bound of type MI or LO for it.",
                quote(self.name)
            );
            return Err(Error::at(line, cause));
        }
        let bounds =
            [self.lower.map_or(0.0, |own| own.0), self.upper.map_or(NO_BOUND, |own| own.0)];
        checked(self.name, bounds, [self.lower, self.upper])
    }
}
