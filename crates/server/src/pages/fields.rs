//! The labels of the forms' fields, and messages that speak of them by those.

const LABELS: [(&str, &str); 41] = [
    ("name", "Name"),
    ("guarantee", "Guarantee"),
    ("kind", "Kind"),
    ("set", "Set"),
    ("slope", "Slope of a cone"),
    ("l1", "l1 weight"),
    ("offset", "Offsets q"),
    ("rhs", "Right-hand sides, which are −q"),
    ("negate", "Use −M and −q"),
    ("mirror", "Mirror the one triangle that is stored"),
    ("label", "Label column"),
    ("target", "Target column, for least squares"),
    ("penalty", "Penalty"),
    ("positive", "Positive class"),
    ("drop", "Columns to drop"),
    ("keep", "Columns to keep"),
    ("intercept", "Add an intercept"),
    ("standardise", "Standardise the features"),
    ("drop-missing", "Drop rows with missing cells"),
    ("match-case", "Letter case tells classes apart"),
    ("array", "Array or sheet"),
    ("header", "Header row"),
    ("index", "Index column"),
    ("delimiter", "Delimiter"),
    ("decimal", "Decimal mark"),
    ("family", "Family"),
    ("count", "Instances"),
    ("dimension", "Dimension"),
    ("condition", "Condition κ"),
    ("seed", "Seed"),
    ("mu", "μ"),
    ("lipschitz", "L"),
    ("scheme", "Scheme"),
    ("format", "Proof format"),
    ("noise", "Noise s"),
    ("alpha", "α, step"),
    ("beta", "β, look-ahead"),
    ("gamma", "γ, momentum"),
    ("eta", "η, extra step"),
    ("tau", "τ, optimism"),
    ("across", "Map α against"),
];

fn known(name: &str) -> Option<&'static str> {
    let name = if name == "sheet" { "array" } else { name };
    LABELS.iter().find(|own| own.0 == name).map(|own| own.1)
}

/// Of the field with this name.
pub(super) fn label(name: &str) -> &str {
    known(name).unwrap_or(name)
}

/// `message` with a field's label in place of each flag of the command, and of the member of a
/// request that it, or what it says of a file, begins with.
pub(super) fn in_labels(message: &str) -> String {
    let mut is_subject = true;
    let relabel = |word: &str| {
        let name = word.trim_end_matches(['.', ',', ';', ':', ')']);
        let member = name.rsplit('.').next().filter(|_| is_subject && name == word);
        is_subject = word.ends_with(':');
        match name.strip_prefix("--").or(member).and_then(known) {
            Some(label) => format!("“{label}”{}", &word[name.len()..]),
            None => word.to_owned(),
        }
    };
    message.split(' ').map(relabel).collect::<Vec<_>>().join(" ")
}
