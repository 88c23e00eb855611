//! How commands name a version.

use std::str::FromStr;

use crate::key::Text;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum VersionName {
    Number(u64),
    Tag(Text),
    /// This many versions before the newest.
    Head(u64),
}

impl VersionName {
    pub const HEAD: Self = Self::Head(0);
}

impl FromStr for VersionName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let name = match (text.strip_prefix('@'), text.to_ascii_lowercase().as_str()) {
            (Some(tag), _) => (!tag.is_empty()).then(|| Self::Tag(tag.into())),
            (_, "head") => Some(Self::HEAD),
            (_, "head~") => Some(Self::Head(1)),
            (_, text) => match text.strip_prefix("head~") {
                Some(back) => back.parse().ok().map(Self::Head),
                None => text.parse().ok().map(Self::Number),
            },
        };
        name.ok_or("a version is a number, @tag, head or head~N")
    }
}
