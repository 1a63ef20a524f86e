//! The types that properties have, and how each is read from what a script wrote.

use glam::DVec3;

use super::value::Value;
use super::{Property, PropertyType, Syntax, SyntaxForm, choices, choose, keyword};
use crate::analysis::projection::Mode;
use crate::data::phantom::Contrast;
use crate::data::{Color, Colormap, Interpolation, StatisticKind};
use crate::diagnostic::{Error, Result, bail, nearest};
use crate::formats::{DataType, Orientation};
use crate::space::Plane;
use crate::typeset::Align;

/// Implements [`Property`] from a [`PropertyType`] and the body of `try_read`.
macro_rules! property {
    ($type:ty, $kind:expr, |$value:ident| $body:expr) => {
        impl $crate::property::Property for $type {
            const KIND: $crate::property::PropertyType = $kind;

            fn try_read($value: &$crate::property::Value) -> $crate::Result<Option<Self>> {
                $body
            }
        }
    };
}
pub(crate) use property;

choices!(impl Interpolation { Nearest = "nearest", Linear = "linear", Cubic = "cubic" });
choices!(impl StatisticKind { Z = "z", T = "t", F = "f", P = "p", OneMinusP = "1-p", MinusLog10P = "-log10p" });
choices!(impl Mode { Max = "max", Min = "min", AbsMax = "absmax", Mean = "mean" });
choices!(impl Align { Left = "left", Center = "center", Right = "right" });
choices!(impl Contrast { T1 = "t1", T2 = "t2", Pet = "pet", Activation = "activation", Labels = "labels",
    Cortex = "cortex", LeftCortex = "left_cortex", RightCortex = "right_cortex", Tracts = "tracts", Odf = "odf", Tensor = "tensor" });

property!(bool, PropertyType::Flag, |value| Ok(if let Value::Flag(flag) = value {
    Some(*flag)
} else {
    None
}));

property!(f64, PropertyType::Number, |value| Ok(match value {
    Value::Number(number) => Some(*number).filter(|number| number.is_finite()),
    _ => None,
}));

property!(usize, PropertyType::Count, |value| {
    let is_count = |number: &f64| number.fract() == 0.0 && (0.0..=1e15).contains(number);
    Ok(f64::try_read(value)?.filter(is_count).map(|number| number as usize))
});

property!(String, PropertyType::Name, |value| Ok(value.as_text().map(str::to_owned)));

/// Text to show. It still holds its `{name}`s, which are filled in as it is laid out.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TemplateText(pub String);

property!(TemplateText, PropertyType::Text, |value| {
    let is_plain = matches!(value, Value::Text(_) | Value::Number(_) | Value::Flag(_));
    Ok(is_plain.then(|| Self(value.to_plain_text())))
});

impl TemplateText {
    /// Refuses more text than a page could hold.
    pub fn check_length(bytes: usize) -> Result<()> {
        if bytes > 20_000 {
            bail!("the text is longer than 20,000 bytes");
        }
        Ok(())
    }
}

/// The path of a file, relative to the script.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FilePath(pub String);

property!(FilePath, PropertyType::Path, |value| Ok(String::try_read(value)?.map(Self)));

/// The name of one of the figure's sources.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SourceName(pub String);

property!(SourceName, PropertyType::Source, |value| match value {
    Value::Number(0.0..=1.0) => Err(PropertyType::Source
        .mismatch(value)
        .with_hint("for a see-through layer, set `opacity`")),
    _ => Ok(String::try_read(value)?.map(Self)),
});

/// The id of one of the figure's objects.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ObjectId(pub String);

property!(ObjectId, PropertyType::Object, |value| Ok(String::try_read(value)?.map(Self)));

property!(Color, PropertyType::Color, |value| {
    let Some(text) = value.as_text() else { return Ok(None) };
    Color::parse(text).map(Some).ok_or_else(|| {
        let error = Error::unknown("colour", text, Color::names());
        if error.hint().is_some() {
            error
        } else {
            error.with_hint("use a CSS name, #rrggbb or #rrggbbaa")
        }
    })
});

property!(
    Colormap,
    PropertyType::FileOr(&PropertyType::Structured(&Syntax {
        description: "a colour map's name or a list of colours",
        keywords: &[],
        form: SyntaxForm::Colormap,
    })),
    |value| {
        match value {
            Value::Text(path) if Colormap::is_path(path) => Ok(Some(Colormap::in_file(path))),
            Value::List(_) => Ok(Colormap::blend(Vec::read(value)?)),
            Value::Text(name) => Colormap::named(name).map(Some).ok_or_else(|| {
                let error = Error::unknown("colour map", name, Colormap::names());
                match Color::parse(name) {
                    Some(_) => error.with_hint(format!("for one flat colour, write [{value}]")),
                    None => error,
                }
            }),
            _ => Ok(None),
        }
    }
);

property!(
    Orientation,
    PropertyType::Structured(&Syntax {
        description: "\"header\", \"sform\", \"qform\" or three letters such as \"LAS\"",
        keywords: &["header", "sform", "qform", "LAS"],
        form: SyntaxForm::Other,
    }),
    |value| Ok(value.as_text().and_then(Orientation::parse))
);

choices!(impl DataType {
    U8 = "uint8", I8 = "int8", U16 = "uint16", I16 = "int16", U32 = "uint32", I32 = "int32", U64 = "uint64",
    I64 = "int64", F32 = "float32", F64 = "float64", Rgb = "rgb24",
});

/// Text, or a number as text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Word(pub String);

property!(Word, PropertyType::Name, |value| {
    Ok(matches!(value, Value::Text(_) | Value::Number(_)).then(|| Self(value.to_plain_text())))
});

impl<T: Property> Property for Vec<T> {
    const KIND: PropertyType = PropertyType::List(&T::KIND);

    fn try_read(value: &Value) -> Result<Option<Self>> {
        let read =
            |(index, item)| T::read(item).map_err(|error| error.within(format!("item {index}")));
        // A single point is a list too, but is one item rather than three.
        let is_single_tuple = |items: &[Value]| {
            matches!(T::KIND, PropertyType::Tuple(..)) && matches!(items, [Value::Number(_), ..])
        };
        match value {
            Value::List(items) if !is_single_tuple(items) => {
                items.iter().enumerate().map(read).collect::<Result<_>>().map(Some)
            }
            single => Ok(T::try_read(single)?.map(|item| vec![item])),
        }
    }
}

impl<T: Property, const N: usize> Property for [T; N] {
    const KIND: PropertyType = PropertyType::Tuple(N, &T::KIND);

    fn try_read(value: &Value) -> Result<Option<Self>> {
        let Value::List(items) = value else { return Ok(None) };
        let items: Option<Vec<T>> = items.iter().map(T::try_read).collect::<Result<_>>()?;
        Ok(items.and_then(|items| items.try_into().ok()))
    }
}

impl<T: Property> Property for Option<T> {
    const KIND: PropertyType = PropertyType::Or("none", &T::KIND);

    fn try_read(value: &Value) -> Result<Option<Self>> {
        if *value == Value::None || keyword(value).is_some_and(|word| word == "none") {
            return Ok(Some(None));
        }
        Ok(T::try_read(value)?.map(Some))
    }
}

/// A value that voxfig works out when it draws, unless one is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Auto<T> {
    Auto,
    Given(T),
}

impl<T> Auto<T> {
    /// The value, unless it is automatic.
    pub fn given(self) -> Option<T> {
        if let Self::Given(value) = self { Some(value) } else { None }
    }

    /// The value that is given, or else `automatic`.
    pub fn or(self, automatic: T) -> T {
        self.given().unwrap_or(automatic)
    }
}

impl<T: Property> Property for Auto<T> {
    const KIND: PropertyType = PropertyType::Or("auto", &T::KIND);

    fn try_read(value: &Value) -> Result<Option<Self>> {
        if keyword(value).is_some_and(|word| word == "auto") {
            return Ok(Some(Self::Auto));
        }
        Ok(T::try_read(value)?.map(Self::Given))
    }
}

/// The number in text such as "98%"; `None` if the value is not a percentage.
pub(crate) fn percent(value: &Value) -> Result<Option<f64>> {
    let digits = value.as_text().and_then(|text| text.trim().strip_suffix('%'));
    match digits.and_then(|digits| digits.trim().parse::<f64>().ok()) {
        Some(number) if !(0.0..=100.0).contains(&number) => {
            bail!("{value} is not between 0% and 100%")
        }
        number => Ok(number),
    }
}

/// A value of a layer's data, given as itself or as a percentile from 0 to 100.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    Value(f64),
    Percentile(f64),
}

property!(
    Level,
    PropertyType::Structured(&Syntax {
        description: "a number or a percentile such as \"98%\"",
        keywords: &["98%"],
        form: SyntaxForm::Level,
    }),
    |value| {
        let number = f64::try_read(value)?.filter(|number| (*number as f32).is_finite());
        Ok(number.map(Self::Value).or(percent(value)?.map(Self::Percentile)))
    }
);

/// One coordinate of a world point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coordinate {
    Millimetres(f64),
    /// A fraction of the way through the head, from 0 to 1.
    Fraction(f64),
    Center,
    Peak,
}

property!(
    Coordinate,
    PropertyType::Structured(&Syntax {
        description: "millimetres, a percentage, \"center\" or \"peak\"",
        keywords: &["center", "peak"],
        form: SyntaxForm::Other,
    }),
    |value| {
        if let Some(percent) = percent(value)? {
            return Ok(Some(Self::Fraction(percent / 100.0)));
        }
        match keyword(value).as_deref().and_then(|word| nearest(word, ["center", "peak"])) {
            Some(_) => choose(value, &[("center", Self::Center), ("peak", Self::Peak)]),
            None => Ok(f64::try_read(value)?.map(Self::Millimetres)),
        }
    }
);

/// A world point, any coordinate of which may depend on the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point(pub [Coordinate; 3]);

property!(
    Point,
    PropertyType::Structured(&Syntax {
        description: "a point [x, y, z], \"center\" or \"peak\"",
        keywords: &["center", "peak"],
        form: SyntaxForm::Point,
    }),
    |value| {
        Ok(match Coordinate::try_read(value)? {
            Some(Coordinate::Millimetres(_)) => None,
            Some(every) => Some(Self([every; 3])),
            None => Property::try_read(value)?.map(Self),
        })
    }
);

/// The position of a slice or a projection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Position {
    /// A coordinate along the view's normal.
    Depth(Coordinate),
    Point(Point),
}

property!(
    Position,
    PropertyType::Structured(&Syntax {
        description: "millimetres, a percentage, a point [x, y, z], \"center\" or \"peak\"",
        keywords: &["center", "peak"],
        form: SyntaxForm::Point,
    }),
    |value| Ok(match Coordinate::try_read(value)? {
        Some(depth @ (Coordinate::Millimetres(_) | Coordinate::Fraction(_))) =>
            Some(Self::Depth(depth)),
        _ => Point::try_read(value)?.map(Self::Point),
    })
);

property!(
    Plane,
    PropertyType::Structured(&Syntax {
        description: "\"axial\", \"coronal\", \"sagittal\" or #{ normal: [x, y, z], up: [x, y, z] }",
        keywords: &["axial", "coronal", "sagittal"],
        form: SyntaxForm::Plane,
    }),
    |value| {
        let Value::Map(map) = value else {
            let named =
                [("axial", Self::AXIAL), ("coronal", Self::CORONAL), ("sagittal", Self::SAGITTAL)];
            return choose(value, &named);
        };
        const KEYS: [&str; 4] = ["normal", "up", "spin", "tilt"];
        if let Some(key) = map.keys().find(|key| !KEYS.contains(&key.as_str())) {
            return Err(Error::unknown("plane property", key, KEYS).at_key(key));
        }
        let Some(normal) = map.get("normal") else { bail!("the plane needs a `normal`") };
        let normal = match normal {
            Value::Text(_) => Self::read(normal)?.normal,
            _ => <[f64; 3]>::read(normal)?.into(),
        };
        let up = map.get("up").map(<[f64; 3]>::read).transpose()?;
        let [spin, tilt] = ["spin", "tilt"].map(|key| map.get(key).map_or(Ok(0.0), f64::read));
        match Self::oblique(normal, up.map(DVec3::from)) {
            None => bail!("`normal` and `up` must not be zero or parallel"),
            Some(plane) => Ok(Some(plane.turned(spin?.to_radians(), tilt?.to_radians()))),
        }
    }
);
