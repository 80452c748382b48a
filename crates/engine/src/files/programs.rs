//! A file that holds a program, as an instance.

use formats::{Array, Program, Role};
use wire::instance::symmetry::{SYMMETRISED, make_symmetric};
use wire::instance::{BoundsBody, InstanceBody, InstanceType};
use wire::set::NumbersBody;
use wire::{Fault, Warning};

use super::file::File;
use super::flags::FileFlags;
use super::loaded::{Loaded, body};
use super::matrices::{Beside, one_or_many};

impl Loaded {
    /// Adds the `program` of this `file`. Any `offsets` take the place of its own. `among` is as for matrices.
    pub(super) fn program(
        &mut self,
        (file, mut program): (&File, Program),
        offsets: &mut Beside,
        among: Option<(usize, usize)>,
        flags: &FileFlags,
    ) -> Result<(), Fault> {
        let (unknowns, statement) = (program.unknowns, std::mem::take(&mut program.statement));
        let named = |fault: Fault| file.named(&fault);
        let of_unknowns = formats::Names { rows: Vec::new(), ..statement.names.clone() };
        let is_negated = (offsets.role == Role::Rhs) != statement.is_maximised;
        let mut given = offsets.read((unknowns, &of_unknowns), flags, &mut self.warnings)?;
        if let Some((place, _)) = among.filter(|among| among.1 == given.len()) {
            given = &given[place..=place];
        }
        if !given.is_empty() {
            file.source.budget.charge(given.len(), 8 * unknowns).map_err(named)?;
            let signed = |&x: &f64| if is_negated { 0.0 - x } else { x };
            program.offsets = given.iter().map(|own| own.iter().map(signed).collect()).collect();
        }

        let entries: usize =
            program.matrix.iter().chain(&program.constraints).map(Array::stored).sum();
        let rows = program.constraints.as_ref().map_or(unknowns, |own| own.shape()[0]);
        let bounds = program.lower.len() + program.upper.len();
        file.source.budget.charge(bounds, 16 * rows).map_err(named)?;
        let mut matrix = program.matrix.map(|array| body(array, file)).transpose()?;
        if let Some(own) =
            matrix.as_mut().filter(|_| program.means_symmetric && flags.mirror != Some(false))
            && make_symmetric(own, file.source.budget).map_err(named)?
        {
            self.warnings
                .push(Warning::new("symmetrised", format!("{}: {SYMMETRISED}", file.name)));
        }
        let (offset, offsets) = one_or_many(program.offsets);
        let side = |vectors: Vec<_>| (!vectors.is_empty()).then(|| BoundsBody::of(vectors));
        let instance = InstanceBody {
            mirror: flags.mirror.filter(|_| matrix.is_some()),
            matrix,
            offset,
            offsets,
            constraints: program.constraints.map(|array| body(array, file)).transpose()?,
            lower: side(program.lower),
            upper: side(program.upper),
            soft: program.soft.map(|weights| match weights[..] {
                [all] => NumbersBody::All(all),
                _ => NumbersBody::Each(weights.into_iter().map(Some).collect()),
            }),
            ..InstanceBody::of(InstanceType::Program)
        };
        if statement.constants.len() > 1 && statement.constants.len() != instance.listed() {
            let cause = "its constants r are for other instances than the offsets that are given. Give --drop r.";
            return Err(named(Fault::wrong("", cause)));
        }

        let kind = if instance.matrix.is_some() { "quadratic" } else { "linear" };
        let facts = [
            (statement.is_maximised, ", maximised".to_owned()),
            (instance.listed() > 1, format!(", in {} instances", instance.listed())),
        ];
        let facts: String = facts.into_iter().filter(|fact| fact.0).map(|fact| fact.1).collect();
        self.read.push(format!(
            "{}: {}, a {kind} program of {unknowns} unknowns and {rows} rows with {entries} entries{facts}",
            file.name,
            file.source.format()
        ));
        self.unknowns.extend(of_unknowns.of_unknowns());
        self.statements.insert(self.instances.len(), statement);
        self.instances.push(instance);
        self.names.push(file.name.clone());
        Ok(())
    }
}
