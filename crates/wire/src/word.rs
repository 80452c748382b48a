//! Enums that are a word in JSON, in a query and on the command line.

/// Gives serde and strum the same spelling of each variant.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:tt),+ $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[derive(strum::Display, strum::EnumString, strum::IntoStaticStr)]
        #[derive(strum::VariantArray, strum::VariantNames)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        // Through a string, so that any other JSON value is refused as data and not as syntax.
        #[serde(try_from = "String")]
        $(#[$doc])*
        pub enum $name {
            $(#[serde(rename = $word)] #[strum(serialize = $word)] $variant),+
        }

        impl $name {
            pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;
            pub const WORDS: &[&str] = <Self as strum::VariantNames>::VARIANTS;

            pub fn word(self) -> &'static str {
                self.into()
            }
        }

        impl TryFrom<String> for $name {
            type Error = serde::de::value::Error;

            fn try_from(word: String) -> Result<Self, Self::Error> {
                word.parse().map_err(|_| serde::de::Error::unknown_variant(&word, Self::WORDS))
            }
        }
    };
}
pub(crate) use words;
