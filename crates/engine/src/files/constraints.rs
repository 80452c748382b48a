//! The constraints, bounds and soft rows that are given beside files, which make programs of their instances.

use formats::{Names, Role, Wanted};
use wire::Fault;
use wire::instance::{BoundsBody, InstanceBody, InstanceType, NO_BOUND, VectorsBody};
use wire::json::clip;
use wire::matrix::MatrixBody;
use wire::set::NumbersBody;

use super::file::File;
use super::flags::FileFlags;
use super::loaded::{BoxBounds, Loaded, body};
use super::matrices::Beside;

/// What is given for `lower`, `upper` or `soft`.
pub enum Given<'a> {
    /// `None` is no bound.
    Numbers(Option<NumbersBody>),
    File(File<'a>),
}

#[derive(Default)]
pub struct Constraints<'a> {
    pub matrix: Option<File<'a>>,
    pub lower: Option<Given<'a>>,
    pub upper: Option<Given<'a>>,
    pub soft: Option<Given<'a>>,
    /// Whether bounds alone, the same for all instances, are the class's box. Otherwise they make programs.
    pub may_be_a_box: bool,
}

/// Numbers that are separated by commas. `null`, and for a bound the infinity that means `none`, stand for no number.
pub fn numbers(flag: &str, text: &str, none: f64) -> Result<Option<NumbersBody>, Fault> {
    let number = |word: &str| match (word.trim(), word.trim().parse::<f64>()) {
        ("null", _) => Ok(None),
        (_, Ok(value)) if value.is_finite() || value == none => {
            Ok(Some(value).filter(|value| value.is_finite()))
        }
        _ => Err(Fault::wrong(
            flag,
            format!("has {:?}. Give finite numbers, separated by commas.", clip(word)),
        )),
    };
    let values: Vec<Option<f64>> =
        text.trim_matches(['[', ']']).split(',').map(number).collect::<Result<_, _>>()?;
    Ok(if let &[only] = &values[..] {
        only.map(NumbersBody::All)
    } else {
        Some(NumbersBody::Each(values))
    })
}

/// One of `lower`, `upper` and `soft`, as it is read for one instance after another.
struct Side<'a> {
    numbers: Option<&'a Option<NumbersBody>>,
    file: Beside<'a>,
}

impl<'a> Side<'a> {
    fn new(role: Role, given: &'a Option<Given<'a>>) -> Self {
        let (numbers, files) = match given {
            None => (None, &[][..]),
            Some(Given::Numbers(numbers)) => (Some(numbers), &[][..]),
            Some(Given::File(file)) => (None, std::slice::from_ref(file)),
        };
        Self { numbers, file: Beside::new(role, files) }
    }

    /// For the instance at this `place` among so many. `None` if nothing is given.
    fn bounds(
        &mut self,
        rows: (usize, &Names),
        (place, count): (usize, usize),
        flags: &FileFlags,
        loaded: &mut Loaded,
    ) -> Result<Option<BoundsBody>, Fault> {
        let none = if self.file.role == Role::Lower { -NO_BOUND } else { NO_BOUND };
        let Some(file) = self.file.files.first() else {
            return Ok(self.numbers.map(|numbers| match numbers {
                None => BoundsBody::All(none),
                Some(NumbersBody::All(all)) => BoundsBody::All(*all),
                Some(NumbersBody::Each(each)) => BoundsBody::Each(each.clone()),
            }));
        };
        let all = self.file.read(rows, flags, &mut loaded.warnings)?;
        let own = if count > 1 && all.len() == count { &all[place..=place] } else { all };
        file.source.budget.charge(own.len(), 24 * rows.0).map_err(|fault| file.named(&fault))?;
        Ok(Some(BoundsBody::of(own.to_vec())))
    }
}

/// A program's instances have offsets, and no right-hand sides.
fn make_program(instance: &mut InstanceBody) -> Result<(), Fault> {
    if !instance.is_program() && instance.r#type != InstanceType::Affine {
        let cause = format!(
            "is of type {}, which takes no constraints, no soft rows and no bounds of its own. Give a matrix and its offsets, or leave those out.",
            instance.r#type
        );
        return Err(Fault::wrong("", cause));
    }
    instance.r#type = InstanceType::Program;
    let negated = |rhs: Vec<f64>| rhs.into_iter().map(|b| 0.0 - b).collect();
    match instance.rhs.take_if(|_| instance.offset.is_none() && instance.offsets.is_none()) {
        None => {}
        Some(VectorsBody::One(rhs)) => instance.offset = Some(negated(rhs)),
        Some(VectorsBody::Many(all)) => {
            instance.offsets = Some(all.into_iter().map(negated).collect())
        }
    }
    Ok(())
}

/// The unknowns of an affine instance or a program, as far as they can be told before it is examined.
fn unknowns(instance: &InstanceBody) -> Option<usize> {
    let offset = instance.offset.as_ref().or(instance.offsets.iter().flatten().next());
    let order = instance.matrix.as_ref().and_then(MatrixBody::shape).map(|shape| shape[0]);
    order.or(offset.map(Vec::len))
}

impl Constraints<'_> {
    pub(super) fn has_bounds(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// The bounds as a box, unless they differ between the instances.
    fn as_box(&self, loaded: &mut Loaded, flags: &FileFlags) -> Result<Option<BoxBounds>, Fault> {
        let names = loaded.statements.get(&0).map(|own| own.names.clone()).unwrap_or_default();
        let size = loaded.instances.first().and_then(unknowns);
        let mut sides = [None, None];
        let given = [(Role::Lower, &self.lower), (Role::Upper, &self.upper)];
        for (side, (role, given)) in sides.iter_mut().zip(given) {
            *side = match given {
                None => None,
                Some(Given::Numbers(numbers)) => numbers.clone(),
                Some(Given::File(file)) => {
                    let wanted = Wanted { role, size, names: &names };
                    let mut warnings = Vec::new();
                    let [only] = &file.vectors(wanted, &flags.layout, &mut warnings)?[..] else {
                        return Ok(None);
                    };
                    loaded.warnings.append(&mut warnings);
                    let none = if role == Role::Lower { -NO_BOUND } else { NO_BOUND };
                    let bound = |&x: &f64| (x != none).then_some(x);
                    Some(NumbersBody::Each(only.iter().map(bound).collect()))
                }
            };
        }
        let [lower, upper] = sides;
        Ok(Some(BoxBounds { lower, upper }))
    }

    /// Puts these on each instance, in place of its own, or else makes them the box of all.
    pub fn apply(&self, loaded: &mut Loaded, flags: &FileFlags) -> Result<(), Fault> {
        let needs_programs = self.matrix.is_some() || self.soft.is_some();
        if !needs_programs && !self.has_bounds() {
            return Ok(());
        }
        if self.may_be_a_box
            && !needs_programs
            && !loaded.instances.iter().any(InstanceBody::is_program)
        {
            loaded.r#box = self.as_box(loaded, flags)?;
            if loaded.r#box.is_some() {
                return Ok(());
            }
        }
        if loaded.instances.is_empty() {
            return Err(Fault::missing("matrix", "Constraints go with one. Give its file."));
        }
        let mut sides =
            [(Role::Lower, &self.lower), (Role::Upper, &self.upper), (Role::Soft, &self.soft)]
                .map(|(role, given)| Side::new(role, given));
        let (mut instances, mut last) = (std::mem::take(&mut loaded.instances), None);
        let count = instances.len();
        for (index, instance) in instances.iter_mut().enumerate() {
            let name = loaded.names.get(index).cloned().unwrap_or(format!("instances[{index}]"));
            let refuse = |cause: &str| Fault::wrong("", format!("{name} {cause}"));
            make_program(instance).map_err(|fault| refuse(&fault.cause))?;
            let unknowns = unknowns(instance)
                .ok_or_else(|| refuse("has no matrix and no offset. Give them."))?;
            let mut statement = loaded.statements.remove(&index).unwrap_or_default();
            let has_own_bounds = instance.lower.is_some() || instance.upper.is_some();
            if self.matrix.is_some() && (instance.constraints.is_some() || has_own_bounds) {
                return Err(refuse(
                    "has constraints or bounds of its own. Leave out constraints, or put all rows in one file.",
                ));
            }
            if self.has_bounds() && statement.has_joined_rows {
                return Err(refuse(
                    "bounds both its constraints and its unknowns, so lower and upper could be meant for either. Leave them out, and change the file.",
                ));
            }
            if let Some(file) = &self.matrix {
                if !self.has_bounds() {
                    let cause = "its constraints have no bounds, so they would bind nothing. Give --lower or --upper.";
                    return Err(file.named(&Fault::wrong("", cause)));
                }
                let key = (unknowns, statement.names.clone());
                let (_, rows, names) = match last.take_if(|last: &mut (_, _, _)| last.0 == key) {
                    Some(known) => last.insert(known),
                    None => {
                        let (array, names) = file.constraints(
                            (unknowns, &key.1),
                            &flags.layout,
                            &mut loaded.warnings,
                        )?;
                        let [rows, cols] = array.shape();
                        loaded.read.push(format!(
                            "{}: {}, {rows} x {cols} constraints",
                            file.name,
                            file.source.format()
                        ));
                        last.insert((key, body(array, file)?, names))
                    }
                };
                file.source
                    .budget
                    .charge(rows.entries(), 24)
                    .map_err(|fault| file.named(&fault))?;
                (instance.constraints, statement.names.rows) = (Some(rows.clone()), names.clone());
            }
            // With constraints, the names of the unknowns are not those of the rows.
            let (rows, names) = match instance.constraints.as_ref().and_then(MatrixBody::shape) {
                Some([rows, _]) => {
                    (rows, Names { rows: statement.names.rows.clone(), ..Names::default() })
                }
                None => (unknowns, statement.names.clone()),
            };
            let among = if instance.listed() == 1 { (index, count) } else { (0, 1) };
            let [lower, upper, soft] =
                sides.each_mut().map(|side| side.bounds((rows, &names), among, flags, loaded));
            instance.lower = lower?.or(instance.lower.take());
            instance.upper = upper?.or(instance.upper.take());
            instance.soft = match soft? {
                None => instance.soft.take(),
                Some(BoundsBody::All(weight)) if weight < NO_BOUND => {
                    Some(NumbersBody::All(weight))
                }
                Some(BoundsBody::Each(weights)) => Some(NumbersBody::Each(weights)),
                Some(BoundsBody::All(_) | BoundsBody::Many(_)) => {
                    let cause = "must be one weight below 1e20, or one for each row. Give 0 for a hard row.";
                    return Err(Fault::wrong("soft", cause));
                }
            };
            loaded.statements.insert(index, statement);
        }
        loaded.instances = instances;
        Ok(())
    }
}
