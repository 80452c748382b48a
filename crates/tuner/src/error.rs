//! Why a tuning has no result.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the tuning was cancelled")]
    Cancelled,
    #[error(
        "no tuple could be certified at mu/L = {0:e}, where a rate cannot be told from 1 in double \
         precision. Try guarantee auto, which scales the instances, or regularise the problem."
    )]
    NothingCertified(f64),
    #[error(
        "the instances' kind, mu and L could not be verified once they were scaled, or under noise they do not share their diagonal. Use scaling none."
    )]
    CannotScale,
    #[error(
        "batch_size is for logistic instances, and the class has another. Remove it, or declare the class's noise."
    )]
    NotLogistic,
}
