//! A layer's threshold as it is written: a level of its data, or a statistical test.

use super::types::{Level, property};
use super::{PropertyType, Syntax, SyntaxForm, Value, keyword};
use crate::analysis::significance::{Correction, Significance};
use crate::diagnostic::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Threshold {
    Level(Level),
    Test(Significance),
}

impl Threshold {
    /// A threshold that is a plain number.
    pub fn at(value: f64) -> Self {
        Self::Level(Level::Value(value))
    }
}

property!(
    Threshold,
    PropertyType::Structured(&Syntax {
        description: "a number, a percentile such as \"98%\", or a test such as \"p<0.001\", \"fdr<0.05\" or \"bonferroni<0.05\"",
        keywords: &["98%", "p<0.001", "fdr<0.05", "bonferroni<0.05"],
        form: SyntaxForm::Level,
    }),
    |value| Ok(significance(value)?.map(Self::Test).or(Level::try_read(value)?.map(Self::Level)))
);

/// The test in text such as "fdr < 0.05"; `None` if the value is not text with a comparison in it.
pub(crate) fn significance(value: &Value) -> Result<Option<Significance>> {
    let Some(text) = keyword(value) else { return Ok(None) };
    let Some(position) = text.find(['<', '≤', '>', '=']) else { return Ok(None) };
    let (name, rest) = text.split_at(position);
    let refusal = |hint: &str| Error::new(format!("{value} is not a threshold")).with_hint(hint);
    let correction = match name.trim() {
        "p" if !rest.starts_with('>') => Correction::None,
        "fdr" | "q" if !rest.starts_with('>') => Correction::FalseDiscoveryRate,
        "bonferroni" if !rest.starts_with('>') => Correction::Bonferroni,
        "fwe" | "fwer" => {
            return Err(refusal(
                "\"bonferroni<0.05\" controls the family-wise error; for any other method, give the threshold that it found",
            ));
        }
        _ => {
            return Err(refusal(
                "write a plain number such as 3.1, or \"p<0.001\", \"fdr<0.05\" or \"bonferroni<0.05\"",
            ));
        }
    };
    match rest.trim_start_matches(['<', '≤', '=']).trim().parse::<f64>() {
        Ok(alpha) if alpha > 0.0 && alpha < 1.0 => Ok(Some(Significance { correction, alpha })),
        _ => Err(refusal("the level of a test is a number between 0 and 1, as in \"p<0.001\"")),
    }
}

/// A test as a script writes it.
pub(crate) fn spelled(Significance { correction, alpha }: Significance) -> String {
    let name = match correction {
        Correction::None => "p",
        Correction::FalseDiscoveryRate => "fdr",
        Correction::Bonferroni => "bonferroni",
    };
    format!("{name}<{}", super::number_format::significant(alpha, 4))
}
