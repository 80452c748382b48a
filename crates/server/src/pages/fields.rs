//! The labels of the forms' fields, and messages that speak of them by those.

const LABELS: [(&str, &str); 51] = [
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
    ("target", "Target column"),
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
    ("triplets", "Lines are row, column and value"),
    ("totals", "Rows of totals"),
    ("hidden", "Hidden rows and columns"),
    ("vectors", "Vectors lie in"),
    ("vector-header", "Header row of vectors"),
    ("vector-index", "Index column of vectors"),
    ("vector-array", "Array or sheet of vectors"),
    ("match-names", "Pair entries by name"),
    ("delimiter", "Delimiter"),
    ("decimal", "Decimal mark"),
    ("horizon", "Horizon, in evaluations"),
    ("batch_size", "Batch size"),
    ("family", "Family"),
    ("count", "Instances"),
    ("dimension", "Dimension"),
    ("condition", "Condition κ"),
    ("seed", "Seed"),
    ("mu", "μ"),
    ("lipschitz", "L"),
    ("contraction", "Or a contraction c"),
    ("scheme", "Scheme"),
    ("noise", "Noise s"),
    ("alpha", "α, step"),
    ("beta", "β, look-ahead"),
    ("gamma", "γ, momentum"),
    ("eta", "η, extra step"),
    ("tau", "τ, optimism"),
    ("across", "Map α against"),
];

fn known(name: &str) -> Option<&'static str> {
    let name = name.replace("sheet", "array");
    LABELS.iter().find(|own| own.0 == name).map(|own| own.1)
}

/// Of the field with this name.
pub(super) fn label(name: &str) -> &str {
    known(name).unwrap_or(name)
}

/// The words of `text`, which quotes nothing. A member is a subject if a verb such as "is" follows.
fn relabelled(text: &str) -> String {
    let words: Vec<&str> = text.split(' ').collect();
    let relabel = |(k, word): (usize, &&str)| {
        let bare = word.trim_start_matches('(');
        let name = bare.trim_end_matches(['.', ',', ';', ':', ')']);
        let begins = k == 0 || words[k - 1].ends_with(':');
        let is_subject = begins
            && words.get(k + 1).is_some_and(|verb| ["is", "has", "needs", "goes"].contains(verb));
        let member = name.rsplit('.').next().filter(|_| is_subject || name == "lipschitz");
        match name.strip_prefix("--").or(member).and_then(known) {
            Some(label) => {
                format!("{}“{label}”{}", &word[..word.len() - bare.len()], &bare[name.len()..])
            }
            None => (*word).to_owned(),
        }
    };
    words.iter().enumerate().map(relabel).collect::<Vec<_>>().join(" ")
}

/// `message` with a field's label in place of each flag of the command, and of the member of a
/// request that it is about. What it quotes is a visitor's text, and stays.
pub(super) fn in_labels(message: &str) -> String {
    let message = message.replace("Give mu and lipschitz, or a class.", "Give a number.");
    let part = |(k, text): (usize, &str)| {
        if k.is_multiple_of(2) { relabelled(text) } else { text.to_owned() }
    };
    message.split('"').enumerate().map(part).collect::<Vec<_>>().join("\"")
}
